package io.shrinker.core.jmx;

import static io.shrinker.core.group.MemoryType.HEAP;
import static io.shrinker.core.group.MemoryType.OFF_HEAP;
import static javax.management.MBeanOperationInfo.ACTION_INFO;
import static javax.management.MBeanOperationInfo.INFO;
import static javax.management.openmbean.SimpleType.INTEGER;
import static javax.management.openmbean.SimpleType.LONG;
import static javax.management.openmbean.SimpleType.STRING;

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
  record AttributeReader(MBeanAttributeInfo info, Function<ManagerBean, @Nullable Object> code) {}

  record OperationInvoker(
      MBeanOperationInfo info, BiFunction<ManagerBean, Object[], Object> code) {}

  /** Consoles and exporters read every attribute, often. The operations give more. */
  private static final int ATTRIBUTE_ROWS = 100;

  private static final MBeanParameterInfo PATH = parameter("path", STRING, "As in /acme/eu");
  private static final MBeanParameterInfo LIMIT = parameter("limit", INTEGER, "The most rows");

  static final List<AttributeReader> ATTRIBUTES =
      List.of(
          attribute("Name", STRING, "The manager's name", ManagerBean::name),
          attribute(
              "Usage", LONG, "Bytes charged and reserved", bean -> bean.tree().root().usage()),
          attribute(
              "HeapBudget", LONG, "Bytes that may be held on the heap", bean -> bean.budget(HEAP)),
          attribute(
              "OffHeapBudget",
              LONG,
              "Bytes that may be held outside it",
              bean -> bean.budget(OFF_HEAP)),
          attribute(
              "Heap", OpenTypes.HEAP.one, "The heap; null if it is not watched", ManagerBean::heap),
          attribute(
              "Groups",
              OpenTypes.GROUP.many,
              "The largest groups",
              bean -> bean.largestGroups("/", ATTRIBUTE_ROWS)),
          attribute(
              "Shrinkers",
              OpenTypes.SHRINKER.many,
              "The failing and the largest shrinkers",
              bean -> bean.largestShrinkers(ATTRIBUTE_ROWS)),
          attribute(
              "ShrinkerCount", INTEGER, "Shrinkers registered", bean -> bean.shrinkers().size()));

  static final List<OperationInvoker> OPERATIONS =
      List.of(
          operation(
              "largestGroups",
              INFO,
              OpenTypes.GROUP.many,
              "A group and its largest descendants",
              (bean, args) -> bean.largestGroups((String) args[0], (Integer) args[1]),
              PATH,
              LIMIT),
          operation(
              "findGroups",
              INFO,
              OpenTypes.GROUP.many,
              "Those of the groups that exist",
              (bean, args) -> bean.findGroups((String[]) args[0]),
              parameter("paths", strings(), "As in /acme/eu")),
          operation(
              "largestShrinkers",
              INFO,
              OpenTypes.SHRINKER.many,
              "The failing and the largest shrinkers",
              (bean, args) -> bean.largestShrinkers((Integer) args[0]),
              LIMIT),
          operation(
              "reclaim",
              ACTION_INFO,
              LONG,
              "Frees about that much from a subtree, and returns the bytes freed",
              (bean, args) -> bean.require((String) args[0]).reclaim((Long) args[1]),
              PATH,
              parameter("bytes", LONG, "Bytes to free")),
          operation(
              "dropCaches",
              ACTION_INFO,
              LONG,
              "Frees all that is not in use in a subtree, and returns the objects freed",
              (bean, args) -> bean.require((String) args[0]).dropCaches(),
              PATH),
          operation(
              "setLimits",
              ACTION_INFO,
              OpenTypes.GROUP.one,
              "Sets a group's limits, reclaims down to them, and returns the group",
              (bean, args) ->
                  bean.setLimits(
                      (String) args[0],
                      (Long) args[1],
                      (Long) args[2],
                      (Long) args[3],
                      (Long) args[4]),
              PATH,
              parameter("min", LONG, "Bytes; 0 for none, -1 to keep it"),
              parameter("low", LONG, "Bytes; 0 for none, -1 to keep it"),
              parameter("high", LONG, "Bytes; Long.MAX_VALUE for none, -1 to keep it"),
              parameter("max", LONG, "Bytes; Long.MAX_VALUE for none, -1 to keep it")));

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
      String name, OpenType<?> type, String text, Function<ManagerBean, @Nullable Object> code) {
    return new AttributeReader(
        new MBeanAttributeInfo(name, nameOf(type), text, true, false, false, describe(type)), code);
  }

  private static OperationInvoker operation(
      String name,
      int impact,
      OpenType<?> result,
      String text,
      BiFunction<ManagerBean, Object[], Object> code,
      MBeanParameterInfo... parameters) {
    return new OperationInvoker(
        new MBeanOperationInfo(name, text, parameters, nameOf(result), impact, describe(result)),
        code);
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
