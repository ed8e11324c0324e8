package io.shrinker.examples.dropcaches;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.MemoryManager;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import org.jspecify.annotations.Nullable;

/** Measures what objects take as the growth of the live heap. */
final class HostFootprint {
  /** The serial collector leaves dead objects in place in three full collections out of four. */
  private static final int COLLECTIONS = 4;

  /** Has no state, so that only the manager's memory is measured. */
  private static final class Weightless implements Shrinker {
    @Override
    public long count(Group group) {
      return 0;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      return ScanResult.of(0, 0);
    }
  }

  private final @Nullable Long before = liveBytes();

  /** Returns the growth since this was made, or null if the JVM ignores calls to collect. */
  @Nullable Long growth() {
    Long now = liveBytes();
    return before == null || now == null ? null : Math.max(0, now - before);
  }

  /**
   * Returns the heap that a manager takes for that many groups, each with a shrinker and a charged
   * and marked account, names included.
   */
  static @Nullable Long ofManager(int groups) {
    try (MemoryManager manager = MemoryManager.builder().watchHeap(false).jmx(false).build()) {
      Shrinker shrinker = new Weightless();
      Group parent = manager.root().child("host");
      HostFootprint footprint = new HostFootprint();
      for (int i = 0; i < groups; i++) {
        Account account =
            manager.register("mount-" + i, shrinker).account(parent.child("group-" + i));
        account.charge(1);
        account.markNonEmpty();
      }
      return footprint.growth();
    }
  }

  private static @Nullable Long liveBytes() {
    long collections = collections();
    long least = Long.MAX_VALUE;
    for (int i = 0; i < COLLECTIONS; i++) {
      System.gc();
      least =
          Math.min(least, Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
    }
    return collections() - collections < COLLECTIONS ? null : least;
  }

  private static long collections() {
    return ManagementFactory.getGarbageCollectorMXBeans().stream()
        .mapToLong(GarbageCollectorMXBean::getCollectionCount)
        .sum();
  }
}
