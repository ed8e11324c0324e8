package io.shrinker.core.heap;

import com.sun.management.GarbageCollectorMXBean;
import com.sun.management.GcInfo;
import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryMXBean;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import javax.management.ListenerNotFoundException;
import javax.management.NotificationEmitter;
import javax.management.NotificationListener;
import org.jspecify.annotations.Nullable;

/** This JVM's garbage collectors, and what each one's figures mean. Not thread-safe. */
final class GcBeans {
  private static final Map<String, GcType> TYPES =
      Map.of(
          "Copy", GcType.YOUNG,
          "MarkSweepCompact", GcType.FULL,
          "PS Scavenge", GcType.YOUNG,
          "PS MarkSweep", GcType.FULL,
          "G1 Young Generation", GcType.PARTIAL,
          "G1 Old Generation", GcType.FULL,
          "ZGC Cycles", GcType.CYCLE,
          "ZGC Minor Cycles", GcType.YOUNG,
          "ZGC Major Cycles", GcType.CYCLE,
          "Shenandoah Cycles", GcType.CYCLE);

  private static final List<String> FIXED_OLD_SPACES = List.of("Tenured Gen", "PS Old Gen");

  /** A collection that begins this soon after another may be the rest of it. */
  private static final long RESUMED_MILLIS = 50;

  // How Shenandoah sizes its regions by default. Its options for that cannot be read.
  private static final int REGIONS = 2048;
  private static final long MIN_REGION_BYTES = 256 << 10;
  private static final long MAX_REGION_BYTES = 32 << 20;

  private static final MemoryMXBean MEMORY = ManagementFactory.getMemoryMXBean();

  private final List<CollectorBean> sources = new ArrayList<>();
  private final List<MemoryPoolMXBean> heapPools = new ArrayList<>();
  private final HeapLayout layout;
  private final boolean canFillEveryRegion;
  private @Nullable GarbageCollectorMXBean pauses;

  GcBeans() {
    long capacity = Runtime.getRuntime().maxMemory();
    long oldCapacity = capacity;
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      if (pool.getType() == MemoryType.HEAP) {
        heapPools.add(pool);
      }
      if (FIXED_OLD_SPACES.contains(pool.getName()) && pool.getUsage().getMax() > 0) {
        oldCapacity = Math.min(capacity, pool.getUsage().getMax());
      }
    }
    for (var bean : ManagementFactory.getGarbageCollectorMXBeans()) {
      // Pauses within a concurrent cycle report no sizes, or count the young garbage too.
      if (bean instanceof GarbageCollectorMXBean detailed
          && !bean.getName().endsWith(" Pauses")
          && !bean.getName().equals("G1 Concurrent GC")) {
        sources.add(new CollectorBean(detailed, typeOf(bean.getName())));
      } else if (bean instanceof GarbageCollectorMXBean detailed
          && bean.getName().equals("Shenandoah Pauses")) {
        pauses = detailed;
      }
    }
    boolean concurrent =
        sources.stream().anyMatch(source -> source.bean.getName().endsWith(" Cycles"));
    // Until JDK 21, shared class data has regions of its own, which always leave a megabyte unused.
    canFillEveryRegion =
        names().startsWith("G1 ")
            && (Runtime.version().feature() >= 21
                || !System.getProperty("java.vm.info", "").contains("sharing"));
    long softMax = concurrent ? vmOption("SoftMaxHeapSize") : 0;
    layout =
        new HeapLayout(
            capacity,
            softMax > 0 ? Math.min(capacity, softMax) : capacity,
            oldCapacity,
            concurrent,
            !sources.isEmpty()
                && sources.stream().allMatch(source -> TYPES.containsKey(source.bean.getName())));
  }

  /** Returns a numeric option of HotSpot, or -1 if this JVM does not tell. */
  static long vmOption(String name) {
    try {
      var options = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      return options == null ? -1 : Long.parseLong(options.getVMOption(name).getValue());
    } catch (IllegalArgumentException | SecurityException unknown) {
      return -1;
    }
  }

  private GcType typeOf(String name) {
    // In its generational mode Shenandoah has two pools, and reports young cycles with the rest.
    boolean generational = name.equals("Shenandoah Cycles") && heapPools.size() > 1;
    return generational ? GcType.PARTIAL : TYPES.getOrDefault(name, GcType.PARTIAL);
  }

  HeapLayout layout() {
    return layout;
  }

  String names() {
    return String.join(", ", sources.stream().map(source -> source.bean.getName()).toList());
  }

  /** Returns the heap in use at this moment, without the lock that a busy collector holds. */
  static long usedNow() {
    try {
      return MEMORY.getHeapMemoryUsage().getUsed();
    } catch (IllegalArgumentException | InternalError inconsistent) {
      return usedWithoutAllocating(); // The JVM reads its pools racily, and then checks the sums.
    }
  }

  /** Like {@link #usedNow}, but takes the JVM's heap lock in place of memory. */
  static long usedWithoutAllocating() {
    Runtime runtime = Runtime.getRuntime();
    return Math.max(0, runtime.totalMemory() - runtime.freeMemory());
  }

  /** Returns the number of collections of one type, or of all. Allocates nothing; thread-safe. */
  long collections(@Nullable GcType type) {
    long count = 0;
    for (int i = 0; i < sources.size(); i++) {
      CollectorBean source = sources.get(i);
      count += type == null || source.type == type ? source.bean.getCollectionCount() : 0;
    }
    return count;
  }

  /** Returns whether this is a G1 whose young collections can leave no megabyte free. */
  boolean canFillEveryRegion() {
    return canFillEveryRegion;
  }

  /** Returns whether this is a concurrent collector that falls back on long pauses. */
  boolean canStall() {
    return pauses != null;
  }

  /**
   * Returns the size of a region if the collector is Shenandoah, and otherwise 0. It puts small
   * arrays in the gaps beside large ones, where freeing them makes no room for another large one.
   */
  long gapFillingRegionBytes() {
    long even = Long.highestOneBit(layout.capacity() / REGIONS);
    return canStall() ? Math.max(MIN_REGION_BYTES, Math.min(MAX_REGION_BYTES, even)) : 0;
  }

  /** Returns the time in collections so far. Allocates nothing, and is thread-safe. */
  long cycleMillis() {
    long millis = 0;
    for (int i = 0; i < sources.size(); i++) {
      millis += sources.get(i).bean.getCollectionTime();
    }
    return millis;
  }

  /** Returns the part of {@link #cycleMillis} that was pauses, if it {@link #canStall}. */
  long pauseMillis() {
    return pauses == null ? 0 : pauses.getCollectionTime();
  }

  /** Returns what the last full collection left, far sooner than {@link #finished}. Thread-safe. */
  long leftByFullCollection() {
    long used = 0;
    for (int i = 0; i < heapPools.size(); i++) {
      MemoryUsage usage = heapPools.get(i).getCollectionUsage();
      used += usage == null ? 0 : usage.getUsed();
    }
    return used;
  }

  /**
   * Returns the most that can be live now. Survivor spaces take no part in that, and Parallel lets
   * them grow to two thirds of the young space. Thread-safe.
   */
  long usable() {
    if (!layout.hasFixedOldSpace()) {
      return layout.capacity();
    }
    long usable = 0;
    for (int i = 0; i < heapPools.size(); i++) {
      MemoryPoolMXBean pool = heapPools.get(i);
      usable += pool.getName().contains("Survivor") ? 0 : Math.max(0, pool.getUsage().getMax());
    }
    return Math.min(layout.capacity(), Math.max(layout.oldCapacity(), usable));
  }

  /**
   * Returns each collector's latest collection if it is new, earliest first. In a spike the next
   * collection may come before one has been read, so no collector is asked twice.
   */
  List<FinishedGc> finished() {
    List<FinishedGc> found = new ArrayList<>();
    for (CollectorBean source : sources) {
      FinishedGc latest = source.unreported();
      if (latest != null) {
        boolean earliest = !found.isEmpty() && latest.endMillis() < found.get(0).endMillis();
        found.add(earliest ? 0 : found.size(), latest);
      }
    }
    return found;
  }

  /** Has the listener called after each collection, on a thread that the JVM shares. */
  void subscribe(NotificationListener listener) {
    for (CollectorBean source : sources) {
      if (source.bean instanceof NotificationEmitter emitter) {
        emitter.addNotificationListener(listener, null, null);
      }
    }
  }

  void unsubscribe(NotificationListener listener) {
    for (CollectorBean source : sources) {
      try {
        if (source.bean instanceof NotificationEmitter emitter) {
          emitter.removeNotificationListener(listener);
        }
      } catch (ListenerNotFoundException never) {
        return; // It was subscribed to all of them or to none.
      }
    }
  }

  /** One collection, and the heap in use after it. */
  record FinishedGc(GcType type, long used, long nanos, long endMillis) {}

  private final class CollectorBean {
    final GarbageCollectorMXBean bean;
    final GcType type;

    /** Shenandoah finishes a failed cycle in a pause, which it reports as a collection apart. */
    final boolean resumesCycles;

    long seen;
    long lastStart;
    long lastEnd;

    CollectorBean(GarbageCollectorMXBean bean, GcType type) {
      this.bean = bean;
      this.type = type;
      this.resumesCycles = bean.getName().startsWith("Shenandoah");
      this.seen = bean.getCollectionCount();
    }

    @Nullable FinishedGc unreported() {
      long count = bean.getCollectionCount();
      if (count == seen) {
        return null;
      }
      boolean missedSome = count - seen > 1;
      seen = count; // First, so that a record which cannot be read does not fail every later poll.
      GcInfo info = bean.getLastGcInfo();
      long used = info == null ? 0 : heapIn(info.getMemoryUsageAfterGc());
      if (info == null || used == 0) {
        return null;
      }
      boolean resumed =
          resumesCycles && (missedSome || info.getStartTime() - lastEnd < RESUMED_MILLIS);
      long millis = info.getEndTime() - (resumed ? lastStart : info.getStartTime());
      lastStart = info.getStartTime();
      lastEnd = info.getEndTime();
      return new FinishedGc(
          type, used, TimeUnit.MILLISECONDS.toNanos(Math.max(0, millis)), lastEnd);
    }

    private long heapIn(Map<String, MemoryUsage> pools) {
      long used = 0;
      for (MemoryPoolMXBean pool : heapPools) {
        MemoryUsage usage = pools.get(pool.getName());
        used += usage == null ? 0 : usage.getUsed();
      }
      return used;
    }
  }
}
