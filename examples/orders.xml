<?xml version="1.0" encoding="UTF-8"?>
<orders>
  <order id="1041">
    <customer>Harbour Café</customer>
    <line><item>Green tea</item><amount>18.40</amount></line>
    <line><item>Teapot</item><amount>32.00</amount></line>
  </order>
  <order id="1042">
    <customer>Corner Bakery</customer>
    <line><item>Black tea</item><amount>61.25</amount></line>
  </order>
  <order id="1043">
    <customer>Harbour Café</customer>
    <line><item>Green tea</item><amount>18.40</amount></line>
  </order>
</orders>
