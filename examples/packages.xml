<?xml version="1.0" encoding="UTF-8"?>
<packages>
  <package name="teashop"><needs name="ledger"/><needs name="web"/></package>
  <package name="ledger"><needs name="decimal"/></package>
  <package name="web"><needs name="router"/></package>
  <package name="router"><needs name="web"/></package>
  <package name="reports"><needs name="charts"/></package>
</packages>
