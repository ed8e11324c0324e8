package io.shrinker.core.group;

import com.google.common.collect.ImmutableMap;
import com.google.common.math.LongMath;
import io.shrinker.api.GroupStats;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A group's counters, read one after another. */
record GroupSnapshot(
    long usage,
    long peak,
    long reserved,
    long offHeap,
    Map<String, Long> bytesByShrinker,
    long hits,
    long misses,
    double worth,
    long objectsScanned,
    long objectsFreed,
    long bytesFreed,
    long reclaimNanos,
    long groupsVisited,
    long lowEvents,
    long highEvents,
    long maxEvents,
    long refusals)
    implements GroupStats {

  static GroupSnapshot of(GroupNode group) {
    MemoryCounter counter = group.counter();
    long usage = group.usage(); // First, as it flushes the deferred counts.
    long hits = 0;
    long misses = 0;
    double worth = 0;
    for (AccountView account : group.accounts().values()) {
      hits += account.lookups(true);
      misses += account.lookups(false);
      worth = Math.max(worth, account.worth());
    }
    return new GroupSnapshot(
        usage,
        Math.max(usage, counter.peak()),
        Math.min(usage, counter.reserved()),
        Math.min(usage, counter.offHeap()),
        bytesByShrinker(group),
        hits,
        misses,
        worth,
        withAccounts(group, GroupEvent.OBJECTS_SCANNED),
        withAccounts(group, GroupEvent.OBJECTS_FREED),
        withAccounts(group, GroupEvent.BYTES_FREED),
        group.counted(GroupEvent.RECLAIM_NANOS),
        group.counted(GroupEvent.GROUPS_VISITED),
        group.counted(GroupEvent.LOW),
        group.counted(GroupEvent.HIGH),
        group.counted(GroupEvent.MAX),
        group.counted(GroupEvent.REFUSAL));
  }

  private static long withAccounts(GroupNode group, GroupEvent event) {
    synchronized (group.accounts()) { // Or an account that is leaving could be counted twice.
      long sum = group.counted(event);
      for (AccountView account : group.accounts().values()) {
        sum = LongMath.saturatedAdd(sum, account.counted(event));
      }
      return sum;
    }
  }

  private static ImmutableMap<String, Long> bytesByShrinker(GroupNode group) {
    Map<String, Long> byName = new TreeMap<>();
    for (AccountView account : group.accounts().values()) {
      long bytes = account.bytes();
      if (bytes > 0) {
        byName.merge(account.shrinkerName(), bytes, LongMath::saturatedAdd);
      }
    }
    return ImmutableMap.<String, Long>builder()
        .orderEntriesByValue((a, b) -> Long.compare(b, a))
        .putAll(byName)
        .buildOrThrow();
  }

  /** The generated one would leave this class in a static cache of the JDK, with our loader. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof GroupSnapshot that
        && toString().equals(that.toString())
        && bytesByShrinker.equals(that.bytesByShrinker);
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }
}
