package io.shrinker.lru.weight;

import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/**
 * Prints what the estimator charges for each kind of value, over the heap that is freed when the
 * values go. It needs a JVM of its own, where nothing else allocates. The arguments name the groups
 * of kinds.
 */
final class AccuracyProgram {
  private AccuracyProgram() {}

  public static void main(String[] args) throws Exception {
    ValueKinds values = new ValueKinds();
    for (String group : args) {
      List<ValueKind> kinds =
          switch (group) {
            case "plain" -> values.plain();
            case "sharing" -> values.sharing();
            case "skewed" -> values.skewed();
            case "closed" -> values.closed();
            case "libraries" -> values.libraries();
            case "large" -> values.largeArrays();
            case "larger" -> values.largerArrays();
            case "hibernate" -> new Clinic().kinds();
            default -> throw new IllegalArgumentException("no such group: " + group);
          };
      for (ValueKind kind : kinds) {
        double ratio = measure(kind);
        boolean right = ratio <= kind.tolerance() && ratio >= 1 / kind.tolerance();
        System.out.printf(
            Locale.ROOT, "%s %6.2f  %s%n", right ? "right" : "WRONG", ratio, kind.name());
      }
    }
  }

  private static double measure(ValueKind kind) throws Exception {
    SizeEstimator estimator = new SizeEstimator(kind.name());
    Object[] held = new Object[kind.entries()];
    long charged = fill(held, kind, estimator);
    try {
      System.gc(); // Some garbage takes two collections.
      long real = liveBytes();
      Arrays.fill(held, null);
      return (double) charged / (real - liveBytes());
    } finally {
      Reference.reachabilityFence(held);
      Reference.reachabilityFence(estimator);
      Reference.reachabilityFence(kind);
    }
  }

  private static long fill(Object[] held, ValueKind kind, SizeEstimator estimator)
      throws Exception {
    long charged = 0;
    for (int i = -kind.skipped(); i < held.length; i++) {
      Integer key = i;
      Object value = kind.maker().make(i);
      long bytes = estimator.applyAsLong(key, value) - estimator.sizeOf(key);
      if (i >= 0) {
        held[i] = value;
        charged += bytes;
      }
    }
    return charged;
  }

  /** Reads what the collection left, as the present usage includes a new allocation buffer. */
  private static long liveBytes() {
    List<MemoryPoolMXBean> pools = new ArrayList<>(ManagementFactory.getMemoryPoolMXBeans());
    pools.removeIf(pool -> pool.getType() != MemoryType.HEAP);
    System.gc();
    return pools.stream().mapToLong(pool -> pool.getCollectionUsage().getUsed()).sum();
  }
}
