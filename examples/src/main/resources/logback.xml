<?xml version="1.0" encoding="UTF-8"?>
<configuration>
  <!-- Standard output carries results alone. -->
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%level %logger{0}: %msg%n</pattern>
    </encoder>
  </appender>
  <root level="${shrinker.log:-warn}">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
