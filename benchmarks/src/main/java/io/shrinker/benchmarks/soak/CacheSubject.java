package io.shrinker.benchmarks.soak;

import com.google.common.collect.Maps;
import io.shrinker.api.Group;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.RemovalListener;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A {@link ShrinkableCache} that lasts for the whole soak, through all its operations. */
@SuppressWarnings("ThreadPriorityCheck") // The yields only widen the windows for a race.
final class CacheSubject implements Subject {
  private static final int KEYS = 512;
  private static final int BUSY_KEYS = 4;

  private final SoakContext context;
  private final ShrinkableCache<Integer, Value> cache;
  private final Listening listening;
  private final long maximumSize;
  private final LongAdder heard = new LongAdder();
  private final LongAdder pinLoads = new LongAdder();
  private final LongAdder pinLoadsHeard = new LongAdder();

  /** Negative keys are dealt to one action at a time, which so knows what they must hold. */
  private final Set<Integer> dealt = ConcurrentHashMap.newKeySet();

  /** How the listener is called. Only a cache without one leaves its entries to the collector. */
  enum Listening {
    QUEUED,
    DIRECT,
    NONE
  }

  CacheSubject(
      SoakContext context, ShrinkableCache.Builder<Integer, Value> builder, Listening listening) {
    this(context, builder, listening, Long.MAX_VALUE);
  }

  CacheSubject(
      SoakContext context,
      ShrinkableCache.Builder<Integer, Value> builder,
      Listening listening,
      long maximumSize) {
    this.context = context;
    this.listening = listening;
    this.maximumSize = maximumSize;
    RemovalListener<Integer, Value> listener =
        (group, key, value, cause) -> hear(group, key, value);
    builder.weigher((key, value) -> context.weigh(value)).entryOverhead(0).maximumSize(maximumSize);
    cache =
        switch (listening) {
          case QUEUED -> builder.removalListener(listener).build();
          case DIRECT -> builder.removalListener(listener, Runnable::run).build();
          case NONE -> builder.build();
        };
  }

  private void hear(Group group, int key, Value value) {
    context.checkOrigin(value, Long.parseLong(group.name()), key);
    context.failures().check(!value.removed.getAndSet(true), "removal heard twice", value);
    (value.pinLoaded ? pinLoadsHeard : heard).increment();
    context.faults().strike();
  }

  @Override
  public void act(Tenant tenant) {
    FaultInjector faults = context.faults();
    CacheView<Integer, Value> view = cache.in(tenant.group());
    long id = tenant.id();
    int key = faults.random().nextInt(faults.oneIn(2) ? BUSY_KEYS : KEYS);
    switch (faults.random().nextInt(19)) {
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
        } else if (faults.oneIn(20)) {
          view.invalidateIf((k, value) -> context.weigh(value) % 4 == 0);
        } else if (faults.oneIn(10)) {
          view.asMap().forEach((k, value) -> context.checkOrigin(value, id, k));
        }
      }
      case 13 -> {
        view.put(key, context.value(id, key), Duration.ofMillis(faults.random().nextInt(2000)));
        if (maximumSize != Long.MAX_VALUE) {
          context.failures().check(view.size() <= maximumSize, "over its maximumSize", view);
        }
      }
      case 14 -> loadAll(view, id, key);
      case 15 -> {
        if (maximumSize != Long.MAX_VALUE) { // In the other caches, the count of puts stays exact.
          pinOrLoad(view, id, key);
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

  private void loadAll(CacheView<Integer, Value> view, long id, int key) {
    List<Integer> keys = List.of(key, context.faults().random().nextInt(BUSY_KEYS), key / 2);
    Map<Integer, Value> values =
        view.getAll(keys, missing -> Maps.toMap(missing, k -> context.load(id, k)));
    keys.forEach(k -> context.checkOrigin(Objects.requireNonNull(values.get(k)), id, k));
  }

  private void pinOrLoad(CacheView<Integer, Value> view, long id, int key) {
    Function<Integer, Value> loader =
        k -> {
          Value value = context.load(id, k);
          value.pinLoaded = true;
          pinLoads.increment();
          return value;
        };
    try (CacheView.Pin<Value> pin = Objects.requireNonNull(view.pin(key, loader))) {
      context.checkOrigin(pin.value(), id, key);
      Thread.yield();
      context.failures().check(!pin.value().removed.get(), "heard of while pinned", pin.value());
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
    // The puts include some of the values that pins loaded, and the listener hears of all those.
    boolean balanced =
        pinLoads.sum() == pinLoadsHeard.sum()
            && heard.sum() <= puts
            && puts <= heard.sum() + pinLoads.sum();
    return (balanced || listening == Listening.NONE) && cache.size() == 0
        ? Optional.empty()
        : Optional.of(
            "%s stored %s values and holds %s; its listener heard of %s of the %s that pins loaded, and of %s others"
                .formatted(cache.name(), puts, cache.size(), pinLoadsHeard, pinLoads, heard));
  }
}
