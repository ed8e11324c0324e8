package io.shrinker.core;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.ShrinkerOptions;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.MBeanInfo;
import javax.management.MBeanOperationInfo;
import javax.management.MBeanParameterInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import jdk.jfr.EventType;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The MXBean and the JFR events of 0.1.0. Dashboards rely on them, so the lists only grow. An item
 * or a field is a long, unless its type follows its name.
 */
class ReleasedMonitoringTest {
  private static final String GROUP =
      """
      path:String children childUsage min low high max usage peak reserved offHeap objectsScanned
      objectsFreed bytesFreed reclaimNanos lowEvents highEvents maxEvents refusals
      """;
  private static final String SHRINKER =
      """
      id name:String offHeap:Boolean bytes countCalls scanCalls objectsFreed callbackNanos failures
      debt stuck:Boolean
      """;
  private static final String HEAP =
      "capacity budget charged applicationBytes drift:Double emergencies exhausted:Boolean";
  private static final Map<String, String> EVENTS =
      Map.of(
          "io.shrinker.Reclaim",
          "group:String cause:String objectsScanned objectsFreed bytesFreed usage omittedPasses",
          "io.shrinker.Budget",
          "kind:String previous budget used",
          "io.shrinker.Emergency",
          "passes reclaimTime objectsFreed bytesFreed");

  private final MBeanServer server = ManagementFactory.getPlatformMBeanServer();
  private final MemoryManager manager = MemoryManager.builder().name("released").build();
  private final ObjectName bean;

  ReleasedMonitoringTest() throws JMException {
    bean = new ObjectName("io.shrinker:type=MemoryManager,name=released");
  }

  @AfterEach
  void close() {
    manager.close();
  }

  @Test
  void attributesAndOperations() throws JMException {
    MBeanInfo info = server.getMBeanInfo(bean);
    assertHas(
        Arrays.stream(info.getAttributes()).map(it -> typed(it.getName(), it.getType())),
        """
        Name:String Usage HeapBudget OffHeapBudget ShrinkerCount:int
        Heap:CompositeData Groups:CompositeData[] Shrinkers:CompositeData[]
        """);
    assertHas(
        Arrays.stream(info.getOperations()).map(ReleasedMonitoringTest::signature),
        """
        largestGroups(String,int):CompositeData[] findGroups(String[]):CompositeData[]
        largestShrinkers(int):CompositeData[] reclaim(String,long) dropCaches(String)
        setLimits(String,long,long,long,long):CompositeData
        """);
  }

  @Test
  void compositeItems() throws JMException {
    new Holder(manager, "cache", ShrinkerOptions.defaults()).force(manager.root(), 1, false);
    assertHas(items((CompositeData) server.getAttribute(bean, "Heap")), HEAP);
    assertHas(items(((CompositeData[]) server.getAttribute(bean, "Groups"))[0]), GROUP);
    assertHas(items(((CompositeData[]) server.getAttribute(bean, "Shrinkers"))[0]), SHRINKER);
  }

  @Test
  void eventsAndTheirFields(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("events.jfr");
    try (Recording recording = new Recording()) {
      recording.start();
      recording.dump(file);
    }
    try (RecordingFile recorded = new RecordingFile(file)) {
      List<EventType> types =
          recorded.readEventTypes().stream()
              .filter(it -> EVENTS.containsKey(it.getName()))
              .toList();
      assertThat(types).extracting(EventType::getName).containsAll(EVENTS.keySet());
      for (EventType type : types) {
        assertThat(type.getCategoryNames()).contains("Shrinker");
        assertHas(
            type.getFields().stream().map(field -> typed(field.getName(), field.getTypeName())),
            "manager:String " + EVENTS.get(type.getName()));
      }
    }
  }

  private static void assertHas(Stream<String> found, String released) {
    assertThat(found).contains(released.strip().split("\\s+", -1));
  }

  private static Stream<String> items(CompositeData row) {
    return row.getCompositeType().keySet().stream()
        .map(item -> typed(item, row.get(item).getClass().getName()));
  }

  private static String signature(MBeanOperationInfo operation) {
    String parameters =
        Arrays.stream(operation.getSignature())
            .map(MBeanParameterInfo::getType)
            .map(ReleasedMonitoringTest::simple)
            .collect(joining(",", "(", ")"));
    return typed(operation.getName() + parameters, operation.getReturnType());
  }

  private static String typed(String name, String type) {
    return simple(type).matches("[lL]ong") ? name : name + ":" + simple(type);
  }

  private static String simple(String type) {
    return type.substring(type.lastIndexOf('.') + 1).replace(";", "[]");
  }
}
