package io.shrinker.benchmarks.heap;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.core.HeapStats;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/** A default manager and cache, with no size set anywhere. */
final class ShrinkerContender implements HeapContender {
  /** About what an entry costs beside its value. Only the lying weigher needs it. */
  private static final int ENTRY_OVERHEAD = 80;

  private final MemoryManager manager = MemoryManager.create();
  private final ShrinkableCache<Integer, byte[]> cache;
  private final List<CacheView<Integer, byte[]>> busy = new ArrayList<>();
  private final Group guarded = manager.root().child("guarded");
  private final int valueBytes;
  private final int lie;
  private int protectedEntries;

  ShrinkerContender(int valueBytes, int lie, int tenants) {
    this.valueBytes = valueBytes;
    this.lie = lie;
    var builder = ShrinkableCache.<Integer, byte[]>builder(manager, "values");
    if (lie > 1) {
      builder.entryOverhead(0).weigher((key, value) -> (value.length + ENTRY_OVERHEAD) / lie);
    }
    cache = builder.build();
    for (int i = 0; i < tenants; i++) {
      busy.add(cache.in(manager.root().child("busy-" + i)));
    }
  }

  @Override
  public byte[] get(Integer key, Function<Integer, byte[]> loader) {
    return Objects.requireNonNull(busy.get(key % busy.size()).get(key, loader));
  }

  @Override
  public long bytes() {
    return (busy.stream().mapToLong(CacheView::bytes).sum() + guarded.usage()) * lie;
  }

  @Override
  public void protect(long bytes) {
    while (guarded.usage() < bytes) {
      if (!cache.in(guarded).put(protectedEntries++, new byte[valueBytes])) {
        throw new IllegalStateException("a put into an empty heap was refused");
      }
    }
    guarded.setLimits(Limits.none().withMin(guarded.usage()));
  }

  @Override
  public long protectedLost() {
    return protectedEntries - cache.in(guarded).size();
  }

  @Override
  public Reservation reserve(long bytes) {
    return manager.root().reserve(bytes);
  }

  @Override
  public double drift() {
    return heap().drift();
  }

  @Override
  public boolean isExhausted() {
    return heap().isExhausted();
  }

  @Override
  public void describe(Line line) {
    describe(heap(), line);
  }

  static void describe(HeapStats heap, Line line) {
    line.share("budget", heap.budget()).share("application", heap.applicationBytes());
    line.put("drift", heap.drift()).put("exhausted", heap.isExhausted());
    line.put("emergencies", heap.emergencies());
  }

  private HeapStats heap() {
    return manager.heapStats().orElseThrow();
  }
}
