<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="Basket">
    <testcase classname="shop.BasketTest" name="addsItems" time="0.012"/>
    <testcase classname="shop.BasketTest" name="roundsTotals" time="0.031">
      <failure message="expected 18.40 but was 18.39">at shop.BasketTest.roundsTotals(BasketTest.java:41)</failure>
    </testcase>
  </testsuite>
  <testsuite name="Checkout">
    <testcase classname="shop.CheckoutTest" name="chargesCard" time="2.004">
      <error message="connection refused"/>
    </testcase>
    <testcase classname="shop.CheckoutTest" name="printsReceipt" time="0"><skipped/></testcase>
  </testsuite>
</testsuites>
