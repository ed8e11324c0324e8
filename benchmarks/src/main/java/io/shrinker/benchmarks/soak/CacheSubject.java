package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** A {@link ShrinkableCache} that lasts for the whole soak, through all its operations. */
@SuppressWarnings("ThreadPriorityCheck") // The yields only widen the windows for a race.
final class CacheSubject implements Subject {
  private static final int KEYS = 512;
  private static final int BUSY_KEYS = 4;

  private final SoakContext context;
  private final ShrinkableCache<Integer, Value> cache;
  private final LongAdder heard = new LongAdder();

  /** Negative keys are dealt to one action at a time, which so knows what they must hold. */
  private final Set<Integer> dealt = ConcurrentHashMap.newKeySet();

  CacheSubject(SoakContext context, ShrinkableCache.Builder<Integer, Value> builder) {
    this.context = context;
    cache =
        builder
            .weigher((key, value) -> context.weigh(value))
            .entryOverhead(0)
            .removalListener((group, key, value, cause) -> hear(group, key, value))
            .build();
  }

  private void hear(Group group, int key, Value value) {
    context.checkOrigin(value, Long.parseLong(group.name()), key);
    context.failures().check(!value.removed.getAndSet(true), "removal heard twice", value);
    heard.increment();
    context.faults().strike();
  }

  @Override
  public void act(Tenant tenant) {
    FaultInjector faults = context.faults();
    CacheView<Integer, Value> view = cache.in(tenant.group());
    long id = tenant.id();
    int key = faults.random().nextInt(faults.oneIn(2) ? BUSY_KEYS : KEYS);
    switch (faults.random().nextInt(16)) {
      case 0, 1, 2, 3 -> view.put(key, context.value(id, key));
      case 4, 5, 6 -> {
        Value value = view.get(key, k -> context.load(id, k));
        context.checkOrigin(Objects.requireNonNull(value), id, key);
      }
      case 7 -> loadAsync(view, id, key);
      case 8 -> view.invalidate(key);
      case 9 -> pin(view, id, key);
      case 10 ->
          context.checkOrigin(view.asMap().compute(key, (k, old) -> context.load(id, k)), id, key);
      case 11 -> readOwnWrites(view, id, -1 - key);
      case 12 -> {
        if (faults.oneIn(50)) {
          view.invalidateAll();
        } else if (faults.oneIn(10)) {
          view.asMap().forEach((k, value) -> context.checkOrigin(value, id, k));
        }
      }
      default -> context.checkOrigin(view.getIfPresent(key), id, key);
    }
  }

  private void loadAsync(CacheView<Integer, Value> view, long id, int key) {
    CompletableFuture<Value> source = new CompletableFuture<>();
    CompletableFuture<@Nullable Value> result = view.getAsync(key, k -> source);
    if (context.faults().oneIn(10)) {
      result.cancel(true);
    }
    Thread.yield();
    source.complete(context.value(id, key));
    if (result.isDone() && !result.isCancelled()) {
      context.checkOrigin(result.join(), id, key);
    }
  }

  private void pin(CacheView<Integer, Value> view, long id, int key) {
    try (CacheView.Pin<Value> pin = view.pin(key)) {
      if (pin != null) {
        context.checkOrigin(pin.value(), id, key);
        if (context.faults().oneIn(2)) {
          view.put(key, context.value(id, key));
        }
        Thread.yield();
        context.failures().check(!pin.value().removed.get(), "heard of while pinned", pin.value());
      }
    }
  }

  private void readOwnWrites(CacheView<Integer, Value> view, long id, int key) {
    if (!dealt.add(key)) {
      return;
    }
    try {
      Value value = context.value(id, key);
      boolean stored = view.put(key, value);
      Value read = view.getIfPresent(key);
      context
          .failures()
          .check(read == null || (stored && value.equals(read)), "stale after put", read);
      if (context.faults().oneIn(2)) {
        view.invalidate(key);
        context.failures().check(view.getIfPresent(key) == null, "outlived invalidate", value);
      }
    } finally {
      dealt.remove(key);
    }
  }

  @Override
  public void enter(ExpectedUsage expected) {
    for (Group region : context.manager().root().children()) {
      for (Group group : region.children()) {
        cache.in(group).asMap().forEach((k, v) -> expected.enter(cache.name(), group, v.weight()));
      }
    }
  }

  @Override
  public Optional<String> faultWhenEmpty() {
    long puts = cache.stats().puts();
    return puts == heard.sum() && cache.size() == 0
        ? Optional.empty()
        : Optional.of(
            "%s stored %s values and holds %s, but its listener heard of %s"
                .formatted(cache.name(), puts, cache.size(), heard));
  }
}
