package io.shrinker.lru.weight;

import com.google.common.math.LongMath;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/** Estimates the heap that an object keeps alive. Thread-safe. */
public final class SizeEstimator implements ToLongBiFunction<@Nullable Object, @Nullable Object> {
  private final String cacheName;

  /** Makes the default weigher of one cache. */
  public SizeEstimator(String cacheName) {
    this.cacheName = cacheName;
  }

  @Override
  public String toString() {
    return "the default weigher of " + cacheName;
  }

  /**
   * Returns the bytes of {@code root} and what it reaches, leaving out what the whole JVM shares:
   * enums, classes, class loaders, modules and threads. Small graphs are walked whole and large
   * ones sampled. Strings, boxes and primitive arrays are measured without allocating.
   *
   * <p>This may call methods of collections and records whose fields are closed to reflection, so
   * hold no lock. What they throw is ignored.
   */
  public long sizeOf(@Nullable Object root) {
    if (root == null) {
      return 0;
    }
    long bytes = LeafSizes.sizeOf(root);
    return bytes == LeafSizes.NOT_A_LEAF ? new ObjectGraphWalker().measure(root) : bytes;
  }

  /** The default weigher: returns the bytes of a key and its value together. */
  @Override
  public long applyAsLong(@Nullable Object key, @Nullable Object value) {
    return LongMath.saturatedAdd(sizeOf(key), sizeOf(value));
  }

  /** Returns the bytes of one instance of {@code type}; of an empty one, for an array type. */
  public static long shallowSizeOf(Class<?> type) {
    return ClassLayouts.SHALLOW_SIZE.get(type);
  }

  /** Returns the width of a reference: 4 if compressed, or else 8. */
  public static int referenceBytes() {
    return VmLayout.REFERENCE;
  }
}
