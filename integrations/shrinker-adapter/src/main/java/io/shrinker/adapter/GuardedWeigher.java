package io.shrinker.adapter;

import com.google.common.math.LongMath;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Weighs an entry by the user's weigher or, if there is none or it fails, by an estimate. A failure
 * is kept for later, so that it stops neither an estimate nor an eviction. Not thread-safe.
 */
final class GuardedWeigher<K, V> implements ToLongBiFunction<K, V> {
  /** About what either library spends on an entry: its nodes, and its share of the table. */
  private static final long ENTRY_OVERHEAD = 18L * SizeEstimator.referenceBytes();

  private final @Nullable ToLongBiFunction<? super K, ? super V> weigher;
  private final SizeEstimator estimator;
  private @Nullable RuntimeException failure;

  GuardedWeigher(String name, @Nullable ToLongBiFunction<? super K, ? super V> weigher) {
    this.weigher = weigher;
    this.estimator = new SizeEstimator(name);
  }

  @Override
  public long applyAsLong(K key, V value) {
    if (weigher != null) {
      try {
        long weight = weigher.applyAsLong(key, value);
        if (weight >= 0) {
          return weight;
        }
        failure = new IllegalArgumentException("a weight must not be negative, but is " + weight);
      } catch (RuntimeException thrown) {
        failure = thrown;
      } catch (Error thrown) {
        failure = new IllegalStateException("the weigher failed", thrown);
      }
    }
    return LongMath.saturatedAdd(estimator.applyAsLong(key, value), ENTRY_OVERHEAD);
  }

  /** Throws the weigher's latest failure, once. */
  void throwFailure() {
    RuntimeException latest = failure;
    failure = null;
    if (latest != null) {
      throw latest;
    }
  }
}
