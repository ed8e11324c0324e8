package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.lru.cache.CacheContext;
import io.shrinker.lru.cache.Refresher;
import io.shrinker.lru.cache.ReloadBudget.ReloadShare;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The view of a cache with {@code refreshAfterWrite}; a subclass, so that others pay nothing. */
final class RefreshingView<K, V> extends TenantView<K, V> {
  private final Refresher<K, V> refresher;

  RefreshingView(CacheContext<K, V> context, Group group, ReloadShare share) {
    super(context, group);
    this.refresher = new Refresher<>(this, share);
  }

  @Override
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    Objects.requireNonNull(loader, "loader");
    V young = refresher.hitIfYoung(key);
    return young != null ? young : getAndReload(key, loader);
  }

  private @Nullable V getAndReload(K key, Function<? super K, ? extends @Nullable V> loader) {
    long dueTime = refresher.dueTime(key);
    V value = super.get(key, loader);
    if (dueTime != Refresher.NOT_DUE) {
      refresher.reload(key, dueTime, loader, null);
    }
    return value;
  }

  @Override
  public CompletableFuture<@Nullable V> getAsync(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    long dueTime = refresher.dueTime(key);
    CompletableFuture<@Nullable V> value = super.getAsync(key, loader);
    if (dueTime != Refresher.NOT_DUE) {
      refresher.reloadAsync(key, dueTime, loader);
    }
    return value;
  }

  @Override
  public Map<K, V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    List<K> all = new ArrayList<>();
    Map<K, Long> dueTimes = new LinkedHashMap<>();
    for (K key : keys) {
      all.add(key);
      long dueTime = refresher.dueTime(key);
      if (dueTime != Refresher.NOT_DUE) {
        dueTimes.put(key, dueTime);
      }
    }
    Map<K, V> values = super.getAll(all, loader);
    if (!dueTimes.isEmpty()) {
      refresher.reloadAll(dueTimes, loader);
    }
    return values;
  }

  @Override
  public @Nullable Pin<V> pin(K key, Function<? super K, ? extends @Nullable V> loader) {
    long dueTime = refresher.dueTime(key);
    Pin<V> pin = super.pin(key, loader);
    if (pin != null && dueTime != Refresher.NOT_DUE) {
      try {
        refresher.reload(key, dueTime, loader, pin.value());
      } catch (Throwable failure) {
        pin.close();
        throw failure;
      }
    }
    return pin;
  }

  @Override
  void filterReloads(BiPredicate<? super K, ? super V> test) {
    refresher.filter(test);
  }
}
