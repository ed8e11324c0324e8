package io.shrinker.lru.weight;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;

/** How this JVM lays objects out: read once from its options, with HotSpot's defaults otherwise. */
final class VmLayout {
  /** HotSpot sets this property only while it compresses references. */
  private static final boolean COMPRESSED =
      flag("UseCompressedOops", System.getProperty("java.vm.compressedOopsMode") != null);

  static final int REFERENCE = COMPRESSED ? 4 : 8;
  static final int HEADER =
      flag("UseCompactObjectHeaders", false)
          ? 8
          : flag("UseCompressedClassPointers", true) ? 12 : 16;
  static final boolean COMPACT_STRINGS = flag("CompactStrings", true);

  private static final int ALIGNMENT = Integer.parseInt(option("ObjectAlignmentInBytes", "8"));

  /** The header and the length. Before JDK 23 the elements start on a multiple of 8. */
  private static final int ARRAY_BASE =
      Runtime.version().feature() >= 23 ? HEADER + 4 : (HEADER + 4 + 7) & -8;

  private static final long MIB = 1 << 20;

  /** An array above this size takes whole regions, and no other object may use their remainder. */
  private static final long LARGE_ARRAY;

  private static final long REGION;

  static {
    long heap = Long.parseLong(option("MaxHeapSize", "0"));
    long g1Region = Long.parseLong(option("G1HeapRegionSize", "0"));
    if (flag("UseG1GC", false) && g1Region > 0) {
      REGION = g1Region;
      LARGE_ARRAY = REGION / 2;
    } else if (flag("UseZGC", false)) {
      // An object above an eighth of the medium page gets a page of its own, in 2 MiB granules.
      REGION = 2 * MIB;
      LARGE_ARRAY = powerOfTwoWithin(heap / 32, REGION, 32 * MIB) / 8;
    } else if (flag("UseShenandoahGC", false)) {
      // Shenandoah aims at 2,048 regions, and has no public option that gives their size.
      REGION = powerOfTwoWithin(heap / 2048, MIB / 4, 32 * MIB);
      LARGE_ARRAY = REGION;
    } else {
      REGION = ALIGNMENT;
      LARGE_ARRAY = Long.MAX_VALUE;
    }
  }

  private VmLayout() {}

  private static long powerOfTwoWithin(long bytes, long least, long most) {
    return Long.highestOneBit(Math.max(least, Math.min(most, bytes)));
  }

  static long align(long bytes) {
    return (bytes + ALIGNMENT - 1) & -ALIGNMENT;
  }

  /** The heap that an array takes, with the collector's rounding. */
  static long array(long length, int elementBytes) {
    long bytes = align(ARRAY_BASE + length * elementBytes);
    return bytes > LARGE_ARRAY ? (bytes + REGION - 1) & -REGION : bytes;
  }

  static long references(long length) {
    return array(length, REFERENCE);
  }

  static long object(int references, int primitiveBytes) {
    return align(HEADER + (long) references * REFERENCE + primitiveBytes);
  }

  /** The width of a field or an array element of this type. */
  static int width(Class<?> type) {
    if (!type.isPrimitive()) {
      return REFERENCE;
    } else if (type == byte.class || type == boolean.class) {
      return 1;
    } else if (type == char.class || type == short.class) {
      return 2;
    }
    return type == long.class || type == double.class ? 8 : 4;
  }

  private static boolean flag(String name, boolean otherwise) {
    return Boolean.parseBoolean(option(name, String.valueOf(otherwise)));
  }

  private static String option(String name, String otherwise) {
    try {
      return ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
          .getVMOption(name)
          .getValue();
    } catch (RuntimeException | LinkageError e) {
      // Another JVM, a release without this option, or an image without jdk.management.
      return otherwise;
    }
  }
}
