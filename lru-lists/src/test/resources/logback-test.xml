<configuration>
  <!-- The tests provoke faults by the thousand. Those that check the log attach an appender. -->
  <root level="WARN"/>
</configuration>
