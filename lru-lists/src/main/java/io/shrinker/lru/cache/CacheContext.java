package io.shrinker.lru.cache;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.math.LongMath;
import io.shrinker.api.Registration;
import io.shrinker.lru.concurrent.ThrottledLogger;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.removal.RemovalDispatcher;
import io.shrinker.lru.removal.RemovalSink;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/** What all the tenants of one cache share. */
public record CacheContext<K, V>(
    Registration registration,
    ToLongBiFunction<? super K, ? super V> weigher,
    long entryOverhead,
    @Nullable ExpiryScheduler expiry,
    @Nullable RemovalSink<K, V> listener,
    RemovalDispatcher dispatcher,
    boolean recordStats,
    long maximumSize,
    long maximumBytes,
    @Nullable ToLongBiFunction<? super K, ? super V> lifetimes,
    ThrottledLogger failures) {

  /** Logs a failure that has no caller to throw to. Never throws. */
  void warn(String format, TenantCache<K, V> tenant, @Nullable Throwable failure) {
    failures.warn(format, registration, tenant.group, failure);
  }

  /** Returns the lifetime of an entry that was given none. Runs the user's function. */
  long lifetime(K key, V value) {
    return lifetimes == null ? ExpiryScheduler.DEFAULT_LIFETIME : lifetimes.applyAsLong(key, value);
  }

  boolean isBounded() {
    return maximumSize != Long.MAX_VALUE || maximumBytes != Long.MAX_VALUE;
  }

  /** Returns the bytes to charge for an entry. Runs the user's weigher. */
  long weigh(K key, V value) {
    long weight = weigher.applyAsLong(key, value);
    checkArgument(weight >= 0, "a weight must not be negative, but is %s", weight);
    return LongMath.saturatedAdd(weight, entryOverhead);
  }
}
