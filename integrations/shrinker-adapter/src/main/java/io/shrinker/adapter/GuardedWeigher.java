package io.shrinker.adapter;

import com.google.common.math.LongMath;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.Map;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Weighs an entry by the user's weigher or, if there is none or it fails, by an estimate. A failure
 * is kept for later, so that it stops neither an estimate nor an eviction. Not thread-safe.
 */
final class GuardedWeigher<K, V> implements ToLongBiFunction<K, V> {
  /** About what either library spends on an entry: its nodes, and its share of the table. */
  private static final long ENTRY_OVERHEAD = 18L * SizeEstimator.referenceBytes();

  /** A header and a weak reference's fields. */
  private static final long WEAK_REFERENCE = 8L * SizeEstimator.referenceBytes();

  private final @Nullable ToLongBiFunction<? super K, ? super V> weigher;
  private final SizeEstimator estimator;
  private final boolean weakKeys;
  private @Nullable RuntimeException failure;

  GuardedWeigher(
      String name, @Nullable ToLongBiFunction<? super K, ? super V> weigher, Map<K, V> cache) {
    this.weigher = weigher;
    this.estimator = new SizeEstimator(name);
    this.weakKeys = hasWeakKeys(cache);
  }

  /**
   * Neither library tells whether its keys are weak. But both compare weak keys, and no others, by
   * identity, so a lookup then does not call the key's {@code hashCode}.
   */
  private static boolean hasWeakKeys(Map<?, ?> cache) {
    ProbeKey probe = new ProbeKey();
    boolean unused = cache.containsKey(probe);
    return !probe.hashed;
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
    // Something else keeps a weak key alive, so evicting its entry frees only the reference.
    long bytes = estimator.applyAsLong(weakKeys ? null : key, value);
    return LongMath.saturatedAdd(bytes, ENTRY_OVERHEAD + (weakKeys ? WEAK_REFERENCE : 0));
  }

  /** Returns whether the weights are the user's, which may pin entries. */
  boolean mayPin() {
    return weigher != null;
  }

  /** Throws the weigher's latest failure, once. */
  void throwFailure() {
    RuntimeException latest = failure;
    failure = null;
    if (latest != null) {
      throw latest;
    }
  }

  private static final class ProbeKey {
    boolean hashed;

    @Override
    public int hashCode() {
      hashed = true;
      return 0;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return this == other;
    }
  }
}
