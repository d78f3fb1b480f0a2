<?xml version="1.0" encoding="UTF-8"?>
<customers>
  <customer city="Bergen" since="2019"><name>Harbour Café</name><phone>555 0101</phone></customer>
  <customer city="Kiel" since="2022"><name>Corner Bakery</name></customer>
  <customer city="Bergen" since="2024"><name>Station Kiosk</name><phone>555 0177</phone></customer>
</customers>
