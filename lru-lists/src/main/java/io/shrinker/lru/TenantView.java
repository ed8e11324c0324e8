package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.lru.cache.BulkLoad;
import io.shrinker.lru.cache.CacheContext;
import io.shrinker.lru.cache.ConditionalInvalidation;
import io.shrinker.lru.cache.KeyLoad.LoadKind;
import io.shrinker.lru.cache.PinCount;
import io.shrinker.lru.cache.PinningLoad;
import io.shrinker.lru.cache.TenantReader;
import io.shrinker.lru.cache.TenantSweeps;
import io.shrinker.lru.cache.TenantWriter;
import io.shrinker.lru.expiry.ExpirySettings;
import io.shrinker.lru.removal.RemovalReason;
import io.shrinker.lru.weight.NotWeighed;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiPredicate;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The {@link CacheView} that users hold. Reads, loads and changes are inherited. */
sealed class TenantView<K, V> extends TenantReader<K, V> implements CacheView<K, V>, NotWeighed
    permits RefreshingView {
  TenantView(CacheContext<K, V> context, Group group) {
    super(context, group);
  }

  @Override
  public Group group() {
    return group;
  }

  @Override
  public @Nullable V getIfPresent(K key) {
    return lookUp(key);
  }

  @Override
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    return getOrLoad(key, LoadKind.GET, loader);
  }

  @Override
  public Map<K, V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    return BulkLoad.getAll(this, keys, loader);
  }

  @Override
  public boolean put(K key, V value, Duration lifetime) {
    long nanos =
        ExpirySettings.lifetimeNanos(
            "the lifetime of a put", Objects.requireNonNull(lifetime, "lifetime"));
    return writeFor(key, value, nanos) == TenantWriter.WriteOutcome.STORED;
  }

  @Override
  public boolean put(K key, V value) {
    return write(key, value, TenantWriter.ANYTHING) == TenantWriter.WriteOutcome.STORED;
  }

  @Override
  public @Nullable Pin<V> pin(K key) {
    return pinOrLoad(key, null);
  }

  @Override
  public @Nullable Pin<V> pin(K key, Function<? super K, ? extends @Nullable V> loader) {
    return pinOrLoad(key, Objects.requireNonNull(loader, "loader"));
  }

  private @Nullable Pin<V> pinOrLoad(
      K key, @Nullable Function<? super K, ? extends @Nullable V> loader) {
    PinHandle handle = new PinHandle();
    try {
      handle.value = addPin(key, handle);
      record(handle.value != null);
      if (handle.value == null && loader != null) {
        handle.value = PinningLoad.load(this, key, loader, handle);
        if (handle.value == null) {
          handle.close();
        }
      }
    } catch (Throwable failure) {
      if (handle.pinCount != null) {
        handle.close();
      }
      throw failure;
    }
    return handle.value == null ? null : handle;
  }

  @Override
  public void invalidate(K key) {
    remove(key, TenantWriter.ANYTHING);
  }

  @Override
  public void invalidateIf(BiPredicate<? super K, ? super V> test) {
    filterReloads(Objects.requireNonNull(test, "test"));
    ConditionalInvalidation.run(this, test);
  }

  /** Keeps the reloads in flight, if the cache has any, from storing a value that matches. */
  void filterReloads(BiPredicate<? super K, ? super V> test) {}

  @Override
  public void invalidateAll() {
    TenantSweeps.removeAll(this, RemovalReason.EXPLICIT);
  }

  @Override
  public CacheStats stats() {
    return new CacheStats(counters(), listenerFailures());
  }

  @Override
  public ConcurrentMap<K, V> asMap() {
    return new AsMapView<>(this);
  }

  @Override
  public String toString() {
    return "CacheView[" + group.path() + "]";
  }

  private final class PinHandle extends PinCount.PinOwner<K, V> implements Pin<V> {
    @Nullable V value;

    @Override
    public V value() {
      return Objects.requireNonNull(value);
    }

    @Override
    public void close() {
      releasePin(this);
    }
  }
}
