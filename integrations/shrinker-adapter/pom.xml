<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.shrinker</groupId>
    <artifactId>shrinker-parent</artifactId>
    <version>0.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>shrinker-adapter</artifactId>
  <name>Shrinker adapter engine</name>
  <description>What the Caffeine and Guava adapters share. Not for direct use.</description>

  <dependencies>
    <dependency>
      <groupId>io.shrinker</groupId>
      <artifactId>shrinker-api</artifactId>
    </dependency>
    <dependency>
      <groupId>io.shrinker</groupId>
      <artifactId>lru-lists</artifactId>
    </dependency>
    <dependency>
      <groupId>com.google.guava</groupId>
      <artifactId>guava</artifactId>
    </dependency>
  </dependencies>
</project>
