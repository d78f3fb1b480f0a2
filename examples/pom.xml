<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>org.example</groupId>
  <artifactId>teashop</artifactId>
  <version>1.4.0</version>
  <properties>
    <ledger.version>2.7.1</ledger.version>
  </properties>
  <dependencies>
    <dependency>
      <groupId>org.example</groupId>
      <artifactId>ledger</artifactId>
      <version>${ledger.version}</version>
    </dependency>
    <!-- Only the tests need this one. -->
    <dependency>
      <groupId>org.example</groupId>
      <artifactId>testkit</artifactId>
      <version>5.1</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
