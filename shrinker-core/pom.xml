<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.shrinker</groupId>
    <artifactId>shrinker-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>shrinker-core</artifactId>
  <name>Shrinker core</name>
  <description>Groups, accounting, bitmaps, reclaim and pressure sources.</description>

  <dependencies>
    <dependency>
      <groupId>io.shrinker</groupId>
      <artifactId>shrinker-api</artifactId>
    </dependency>
    <dependency>
      <groupId>com.google.guava</groupId>
      <artifactId>guava</artifactId>
    </dependency>
    <dependency>
      <groupId>org.roaringbitmap</groupId>
      <artifactId>RoaringBitmap</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.jetbrains.lincheck</groupId>
      <artifactId>lincheck</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.openjdk.jol</groupId>
      <artifactId>jol-core</artifactId>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer-junit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <profiles>
    <!-- Mutation testing. -Dpit.classes and -Dpit.tests narrow it. -->
    <profile>
      <id>pit</id>
      <properties>
        <pit.classes>io.shrinker.core.bitmap.*,io.shrinker.core.group.*,io.shrinker.core.account.*,io.shrinker.core.reclaim.*</pit.classes>
        <pit.tests>io.shrinker.core.*</pit.tests>
      </properties>
      <build>
        <plugins>
          <plugin>
            <groupId>org.pitest</groupId>
            <artifactId>pitest-maven</artifactId>
            <version>1.30.2</version>
            <dependencies>
              <dependency>
                <groupId>org.pitest</groupId>
                <artifactId>pitest-junit5-plugin</artifactId>
                <version>1.2.3</version>
              </dependency>
            </dependencies>
            <configuration>
              <targetClasses>${pit.classes}</targetClasses>
              <targetTests>${pit.tests}</targetTests>
              <!-- Too slow to run for each mutant, or about other packages. -->
              <excludedTestClasses>
                <exclude>*.RaceTest</exclude>
                <exclude>*.MarkProtocolTest</exclude>
                <exclude>*.MarkFenceTest</exclude>
                <exclude>*.ScaleTest</exclude>
                <exclude>*.BooksTest</exclude>
                <exclude>*.PressureSourceTest</exclude>
                <exclude>*.MxBeanTest</exclude>
                <exclude>*.SmallRuntimeTest</exclude>
                <exclude>*.ArchitectureTest</exclude>
                <exclude>*.FlightRecorderTest</exclude>
                <exclude>*.ManagerThreadsTest</exclude>
                <exclude>*FuzzTest</exclude>
                <exclude>io.shrinker.core.container.*</exclude>
                <exclude>io.shrinker.core.heap.*</exclude>
                <exclude>io.shrinker.core.jmx.*</exclude>
              </excludedTestClasses>
              <threads>1</threads>
              <timeoutConstant>1000</timeoutConstant>
              <!-- Each minion lives too short a time for the optimising compiler to pay. -->
              <jvmArgs>-XX:TieredStopAtLevel=1,-XX:+UseSerialGC</jvmArgs>
              <outputFormats>HTML,CSV</outputFormats>
            </configuration>
            <executions>
              <execution>
                <phase>test-compile</phase>
                <goals>
                  <goal>mutationCoverage</goal>
                </goals>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
