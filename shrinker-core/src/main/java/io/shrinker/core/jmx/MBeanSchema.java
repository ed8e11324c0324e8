package io.shrinker.core.jmx;

import static javax.management.MBeanOperationInfo.ACTION_INFO;
import static javax.management.MBeanOperationInfo.INFO;
import static javax.management.openmbean.SimpleType.INTEGER;
import static javax.management.openmbean.SimpleType.LONG;
import static javax.management.openmbean.SimpleType.STRING;

import io.shrinker.core.group.MemoryType;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import javax.management.Descriptor;
import javax.management.ImmutableDescriptor;
import javax.management.JMX;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanInfo;
import javax.management.MBeanOperationInfo;
import javax.management.MBeanParameterInfo;
import javax.management.openmbean.ArrayType;
import javax.management.openmbean.OpenDataException;
import javax.management.openmbean.OpenType;
import org.jspecify.annotations.Nullable;

/** The MXBean's attributes and operations, each with its description and its code. */
final class MBeanSchema {
  record AttributeReader(
      MBeanAttributeInfo info, Function<ManagerOperations, @Nullable Object> code) {}

  record OperationInvoker(
      MBeanOperationInfo info, BiFunction<ManagerOperations, Object[], Object> code) {}

  /** Consoles and exporters read every attribute, often. The operations give more. */
  private static final int ATTRIBUTE_ROWS = 100;

  private static final MBeanParameterInfo PATH = parameter("path", STRING, "As in /acme/eu");
  private static final MBeanParameterInfo LIMIT = parameter("limit", INTEGER, "The most rows");

  static final List<AttributeReader> ATTRIBUTES =
      List.of(
          attribute("Name", STRING, "The manager's name", ManagerOperations::name),
          attribute("Usage", LONG, "Bytes charged and reserved", c -> c.tree().root().usage()),
          attribute(
              "HeapBudget",
              LONG,
              "Bytes that may be held on the heap",
              c -> c.tree().budgets().of(MemoryType.HEAP)),
          attribute(
              "OffHeapBudget",
              LONG,
              "Bytes that may be held outside it",
              c -> c.tree().budgets().of(MemoryType.OFF_HEAP)),
          attribute(
              "Heap",
              OpenTypes.HEAP.one,
              "The heap; null if it is not watched",
              ManagerOperations::heap),
          attribute(
              "Groups",
              OpenTypes.GROUP.many,
              "The largest groups",
              c -> c.largestGroups("/", ATTRIBUTE_ROWS)),
          attribute(
              "Shrinkers",
              OpenTypes.SHRINKER.many,
              "The failing and the largest shrinkers",
              c -> c.largestShrinkers(ATTRIBUTE_ROWS)),
          attribute("ShrinkerCount", INTEGER, "Shrinkers registered", c -> c.shrinkers().size()));

  static final List<OperationInvoker> OPERATIONS =
      List.of(
          new OperationInvoker(
              operation(
                  "largestGroups",
                  INFO,
                  OpenTypes.GROUP.many,
                  "A group and its largest descendants",
                  PATH,
                  LIMIT),
              (c, args) -> c.largestGroups((String) args[0], (Integer) args[1])),
          new OperationInvoker(
              operation(
                  "findGroups",
                  INFO,
                  OpenTypes.GROUP.many,
                  "Those of the groups that exist",
                  parameter("paths", strings(), "As in /acme/eu")),
              (c, args) -> c.findGroups((String[]) args[0])),
          new OperationInvoker(
              operation(
                  "largestShrinkers",
                  INFO,
                  OpenTypes.SHRINKER.many,
                  "The failing and the largest shrinkers",
                  LIMIT),
              (c, args) -> c.largestShrinkers((Integer) args[0])),
          new OperationInvoker(
              operation(
                  "reclaim",
                  ACTION_INFO,
                  LONG,
                  "Frees about that much from a subtree, and returns the bytes freed",
                  PATH,
                  parameter("bytes", LONG, "Bytes to free")),
              (c, args) -> c.require((String) args[0]).reclaim((Long) args[1])),
          new OperationInvoker(
              operation(
                  "dropCaches",
                  ACTION_INFO,
                  LONG,
                  "Frees all that is not in use in a subtree, and returns the objects freed",
                  PATH),
              (c, args) -> c.require((String) args[0]).dropCaches()),
          new OperationInvoker(
              operation(
                  "setLimits",
                  ACTION_INFO,
                  OpenTypes.GROUP.one,
                  "Sets a group's limits, reclaims down to them, and returns the group",
                  PATH,
                  parameter("min", LONG, "Bytes; 0 for none, -1 to keep it"),
                  parameter("low", LONG, "Bytes; 0 for none, -1 to keep it"),
                  parameter("high", LONG, "Bytes; Long.MAX_VALUE for none, -1 to keep it"),
                  parameter("max", LONG, "Bytes; Long.MAX_VALUE for none, -1 to keep it")),
              (c, args) ->
                  c.setLimits(
                      (String) args[0],
                      (Long) args[1],
                      (Long) args[2],
                      (Long) args[3],
                      (Long) args[4])));

  static final MBeanInfo DESCRIPTION =
      new MBeanInfo(
          ManagerBean.class.getName(),
          "One memory budget for the caches of this JVM",
          ATTRIBUTES.stream().map(AttributeReader::info).toArray(MBeanAttributeInfo[]::new),
          null,
          OPERATIONS.stream().map(OperationInvoker::info).toArray(MBeanOperationInfo[]::new),
          null,
          new ImmutableDescriptor("mxbean=true", "immutableInfo=true"));

  private MBeanSchema() {}

  private static AttributeReader attribute(
      String name,
      OpenType<?> type,
      String text,
      Function<ManagerOperations, @Nullable Object> code) {
    return new AttributeReader(
        new MBeanAttributeInfo(name, nameOf(type), text, true, false, false, describe(type)), code);
  }

  private static MBeanOperationInfo operation(
      String name, int impact, OpenType<?> result, String text, MBeanParameterInfo... parameters) {
    return new MBeanOperationInfo(name, text, parameters, nameOf(result), impact, describe(result));
  }

  private static MBeanParameterInfo parameter(String name, OpenType<?> type, String text) {
    return new MBeanParameterInfo(name, nameOf(type), text, describe(type));
  }

  /** As in any MXBean, numbers are declared as primitives. */
  private static String nameOf(OpenType<?> type) {
    return type.equals(LONG) ? "long" : type.equals(INTEGER) ? "int" : type.getClassName();
  }

  private static Descriptor describe(OpenType<?> type) {
    return new ImmutableDescriptor(
        Map.of(JMX.OPEN_TYPE_FIELD, type, JMX.ORIGINAL_TYPE_FIELD, nameOf(type)));
  }

  private static OpenType<String[]> strings() {
    try {
      return ArrayType.getArrayType(STRING);
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }
}
