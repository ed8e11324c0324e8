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
final class Caches implements Subject {
  private static final int KEYS = 512;
  private static final int BUSY_KEYS = 4;

  private final Stage stage;
  private final ShrinkableCache<Integer, Value> cache;
  private final LongAdder heard = new LongAdder();

  /** Negative keys are dealt to one action at a time, which so knows what they must hold. */
  private final Set<Integer> dealt = ConcurrentHashMap.newKeySet();

  Caches(Stage stage, ShrinkableCache.Builder<Integer, Value> builder) {
    this.stage = stage;
    cache =
        builder
            .weigher((key, value) -> stage.weigh(value))
            .entryOverhead(0)
            .removalListener((group, key, value, cause) -> hear(group, key, value))
            .build();
  }

  private void hear(Group group, int key, Value value) {
    stage.checkOrigin(value, Long.parseLong(group.name()), key);
    stage.referee().check(!value.removed.getAndSet(true), "removal heard twice", value);
    heard.increment();
    stage.mischief().strike();
  }

  @Override
  public void act(Tenant tenant) {
    Mischief mischief = stage.mischief();
    CacheView<Integer, Value> view = cache.in(tenant.group());
    long id = tenant.id();
    int key = mischief.random().nextInt(mischief.oneIn(2) ? BUSY_KEYS : KEYS);
    switch (mischief.random().nextInt(16)) {
      case 0, 1, 2, 3 -> view.put(key, stage.value(id, key));
      case 4, 5, 6 -> {
        Value value = view.get(key, k -> stage.load(id, k));
        stage.checkOrigin(Objects.requireNonNull(value), id, key);
      }
      case 7 -> loadAsync(view, id, key);
      case 8 -> view.invalidate(key);
      case 9 -> pin(view, id, key);
      case 10 ->
          stage.checkOrigin(view.asMap().compute(key, (k, old) -> stage.load(id, k)), id, key);
      case 11 -> readOwnWrites(view, id, -1 - key);
      case 12 -> {
        if (mischief.oneIn(50)) {
          view.invalidateAll();
        } else if (mischief.oneIn(10)) {
          view.asMap().forEach((k, value) -> stage.checkOrigin(value, id, k));
        }
      }
      default -> stage.checkOrigin(view.getIfPresent(key), id, key);
    }
  }

  private void loadAsync(CacheView<Integer, Value> view, long id, int key) {
    CompletableFuture<Value> source = new CompletableFuture<>();
    CompletableFuture<@Nullable Value> result = view.getAsync(key, k -> source);
    if (stage.mischief().oneIn(10)) {
      result.cancel(true);
    }
    Thread.yield();
    source.complete(stage.value(id, key));
    if (result.isDone() && !result.isCancelled()) {
      stage.checkOrigin(result.join(), id, key);
    }
  }

  private void pin(CacheView<Integer, Value> view, long id, int key) {
    try (CacheView.Pin<Value> pin = view.pin(key)) {
      if (pin != null) {
        stage.checkOrigin(pin.value(), id, key);
        if (stage.mischief().oneIn(2)) {
          view.put(key, stage.value(id, key));
        }
        Thread.yield();
        stage.referee().check(!pin.value().removed.get(), "heard of while pinned", pin.value());
      }
    }
  }

  private void readOwnWrites(CacheView<Integer, Value> view, long id, int key) {
    if (!dealt.add(key)) {
      return;
    }
    try {
      Value value = stage.value(id, key);
      boolean stored = view.put(key, value);
      Value read = view.getIfPresent(key);
      stage
          .referee()
          .check(read == null || (stored && value.equals(read)), "stale after put", read);
      if (stage.mischief().oneIn(2)) {
        view.invalidate(key);
        stage.referee().check(view.getIfPresent(key) == null, "outlived invalidate", value);
      }
    } finally {
      dealt.remove(key);
    }
  }

  @Override
  public void enter(Books books) {
    for (Group region : stage.manager().root().children()) {
      for (Group group : region.children()) {
        cache.in(group).asMap().forEach((k, v) -> books.enter(cache.name(), group, v.weight()));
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
