package io.shrinker.examples.operate;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServerConnection;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;
import javax.management.RuntimeMBeanException;
import javax.management.openmbean.CompositeData;
import org.jspecify.annotations.Nullable;

/** The MXBean of one manager in another JVM. */
record RemoteManager(MBeanServerConnection server, ObjectName bean, int pid, String name) {
  /** As a limit: leave it as it is. */
  static final long KEEP = -1;

  private interface Call {
    @Nullable Object make() throws IOException, JMException;
  }

  /** Returns the manager of that name or, if none is given, the only one. */
  static RemoteManager choose(MBeanServerConnection server, int pid, @Nullable String wanted)
      throws IOException {
    Map<String, ObjectName> beans = new TreeMap<>();
    for (ObjectName bean : server.queryNames(pattern(), null)) {
      String value = bean.getKeyProperty("name");
      beans.put(value.startsWith("\"") ? ObjectName.unquote(value) : value, bean);
    }
    if (beans.isEmpty()) {
      throw new TargetException("JVM " + pid + " has no memory manager, or none with JMX on");
    }
    String names = beans.keySet().stream().map(name -> "'" + name + "'").collect(joining(", "));
    if (wanted == null && beans.size() > 1) {
      throw new TargetException(
          "JVM " + pid + " has several managers; give --manager one of " + names);
    }
    String name = wanted == null ? beans.keySet().iterator().next() : wanted;
    ObjectName bean = beans.get(name);
    if (bean == null) {
      throw new TargetException("JVM " + pid + " has no manager '" + name + "'; it has " + names);
    }
    return new RemoteManager(server, bean, pid, name);
  }

  private static ObjectName pattern() {
    try {
      return new ObjectName("io.shrinker:type=MemoryManager,name=*");
    } catch (MalformedObjectNameException e) {
      throw new IllegalStateException(e);
    }
  }

  long number(String attribute) throws IOException {
    return ((Number) Objects.requireNonNull(call(() -> server.getAttribute(bean, attribute))))
        .longValue();
  }

  Frame.@Nullable Heap heap() throws IOException {
    Object heap = call(() -> server.getAttribute(bean, "Heap"));
    return heap == null ? null : Frame.Heap.of((CompositeData) heap);
  }

  List<GroupRow> largestGroups(String path, int limit) throws IOException {
    return Arrays.stream((CompositeData[]) invoke("largestGroups", path, limit))
        .map(GroupRow::of)
        .toList();
  }

  List<GroupRow> findGroups(List<String> paths) throws IOException {
    return Arrays.stream(
            (CompositeData[]) invoke("findGroups", (Object) paths.toArray(String[]::new)))
        .map(GroupRow::of)
        .toList();
  }

  GroupRow group(String path) throws IOException {
    return largestGroups(path, 1).get(0);
  }

  List<Frame.Shrinker> largestShrinkers(int limit) throws IOException {
    return Arrays.stream((CompositeData[]) invoke("largestShrinkers", limit))
        .map(Frame.Shrinker::of)
        .toList();
  }

  long reclaim(String path, long bytes) throws IOException {
    return (Long) invoke("reclaim", path, bytes);
  }

  long dropCaches(String path) throws IOException {
    return (Long) invoke("dropCaches", path);
  }

  GroupRow setLimits(String path, long min, long low, long high, long max) throws IOException {
    return GroupRow.of((CompositeData) invoke("setLimits", path, min, low, high, max));
  }

  private Object invoke(String operation, Object... arguments) throws IOException {
    String[] signature = Arrays.stream(arguments).map(RemoteManager::typeOf).toArray(String[]::new);
    return Objects.requireNonNull(call(() -> server.invoke(bean, operation, arguments, signature)));
  }

  private static String typeOf(Object argument) {
    if (argument instanceof Long) {
      return "long";
    }
    return argument instanceof Integer ? "int" : argument.getClass().getName();
  }

  private @Nullable Object call(Call call) throws IOException {
    try {
      return call.make();
    } catch (RuntimeMBeanException e) {
      RuntimeException thrown = e.getTargetException();
      if (thrown instanceof IllegalArgumentException) {
        throw new TargetException(String.valueOf(thrown.getMessage()));
      }
      throw new IOException("manager '" + name + "' failed: " + thrown, e);
    } catch (InstanceNotFoundException e) {
      throw new IOException("manager '" + name + "' has been closed", e);
    } catch (JMException e) {
      throw new IOException("manager '" + name + "' did not understand the request: " + e, e);
    } catch (IOException e) {
      throw new IOException("lost the connection to JVM " + pid + ", which may have ended", e);
    }
  }
}
