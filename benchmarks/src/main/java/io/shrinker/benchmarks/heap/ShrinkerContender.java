package io.shrinker.benchmarks.heap;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;

/** A default manager and cache, with no size set anywhere. */
final class ShrinkerContender implements Contender {
  /** About what an entry costs beside its value. Only the lying weigher needs it. */
  private static final int ENTRY_OVERHEAD = 80;

  private final MemoryManager manager = MemoryManager.create();
  private final ShrinkableCache<Integer, byte[]> cache;
  private final CacheView<Integer, byte[]> busy;
  private final Group guarded = manager.root().child("guarded");
  private final int valueBytes;
  private final int lie;
  private int protectedEntries;

  ShrinkerContender(int valueBytes, int lie) {
    this.valueBytes = valueBytes;
    this.lie = lie;
    var builder = ShrinkableCache.<Integer, byte[]>builder(manager, "values");
    if (lie > 1) {
      builder.entryOverhead(0).weigher((key, value) -> (value.length + ENTRY_OVERHEAD) / lie);
    }
    cache = builder.build();
    busy = cache.in(manager.root().child("busy"));
  }

  @Override
  public byte[] get(Integer key, Function<Integer, byte[]> loader) {
    return Objects.requireNonNull(busy.get(key, loader));
  }

  @Override
  public long bytes() {
    return manager.root().usage() * lie;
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
    return stat("drift").map(Double.class::cast).orElse(1.0);
  }

  @Override
  public boolean isExhausted() {
    return stat("isExhausted").map(Boolean.class::cast).orElse(false);
  }

  @Override
  public void describe(Line line) {
    stat("budget").ifPresent(bytes -> line.share("budget", ((Number) bytes).longValue()));
    stat("applicationBytes")
        .ifPresent(bytes -> line.share("application", ((Number) bytes).longValue()));
    line.put("drift", drift()).put("exhausted", isExhausted());
    stat("emergencies").ifPresent(count -> line.put("emergencies", count));
  }

  /** Reads one of the manager's heap figures, if this build of it has them. */
  private Optional<Object> stat(String name) {
    try {
      var source = MemoryManager.class.getMethod("heapStats");
      Optional<?> stats = (Optional<?>) source.invoke(manager);
      return stats.isEmpty()
          ? Optional.empty()
          : Optional.of(
              Class.forName("io.shrinker.core.HeapStats").getMethod(name).invoke(stats.get()));
    } catch (ReflectiveOperationException absent) {
      return Optional.empty();
    }
  }
}
