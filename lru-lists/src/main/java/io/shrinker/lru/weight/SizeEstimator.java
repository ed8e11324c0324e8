package io.shrinker.lru.weight;

import java.lang.ref.WeakReference;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * The default weigher of one cache: estimates the heap that is freed when an entry goes.
 *
 * <p>There are three paths. Strings, boxes and primitive arrays are sized from their length. A
 * graph of a few objects is walked exactly, and writes no shared memory. A larger graph is sampled,
 * and teaches {@link SharedObjects} what the entries share; so does a small one now and then.
 *
 * <p>This may call methods of the JDK's collections and of a {@code TypeWeigher}, so hold no lock.
 * What they throw is logged once. Thread-safe.
 */
public final class SizeEstimator
    implements ToLongBiFunction<@Nullable Object, @Nullable Object>, NotWeighed {
  private final String cacheName;
  private final WeakReference<ClassLoader> providerLoader =
      new WeakReference<>(Thread.currentThread().getContextClassLoader());

  /** Made for the first object that is no leaf, so that many caches never need it. */
  private volatile @Nullable Knowledge knowledge;

  private record Knowledge(ObjectReader reader, SharedObjects shared) {}

  /** Makes an estimator whose warnings name that cache. */
  public SizeEstimator(String cacheName) {
    this.cacheName = cacheName;
  }

  /** Returns the bytes of a key and its value together, less what other entries share. */
  @Override
  public long applyAsLong(@Nullable Object key, @Nullable Object value) {
    long valueBytes = value == null ? 0 : LeafSizes.sizeOf(value);
    if (valueBytes != LeafSizes.NOT_A_LEAF) {
      long keyBytes = key == null ? 0 : LeafSizes.sizeOf(key);
      if (keyBytes != LeafSizes.NOT_A_LEAF) {
        return keyBytes + valueBytes;
      }
    }
    Knowledge known = knowledge();
    long bytes = new SmallGraphWalker(known.reader, known.shared).measure(key, value);
    // A value that is a leaf is never shared, so its bytes are no reason to learn.
    if (bytes == SmallGraphWalker.GAVE_UP
        || known.shared.shouldLearnFrom(bytes - Math.max(0, valueBytes))) {
      return new ObjectGraphWalker(known.reader, known.shared, hashOf(key, value))
          .measure(key, value);
    }
    return bytes;
  }

  /** Returns the bytes of an object that belongs to no entry. Nothing is learned from it. */
  public long sizeOf(@Nullable Object root) {
    long bytes = root == null ? 0 : LeafSizes.sizeOf(root);
    if (bytes != LeafSizes.NOT_A_LEAF) {
      return bytes;
    }
    Knowledge known = knowledge();
    bytes = new SmallGraphWalker(known.reader, known.shared).measure(null, root);
    return bytes == SmallGraphWalker.GAVE_UP
        ? new ObjectGraphWalker(known.reader, null, 0).measure(null, root)
        : bytes;
  }

  /** Racing threads may each load the providers, which are user code, but one result is kept. */
  private Knowledge knowledge() {
    Knowledge known = knowledge;
    if (known != null) {
      return known;
    }
    ObjectReader reader = new ObjectReader(new BlindSpotLog(cacheName), providerLoader.get());
    synchronized (this) {
      known = knowledge;
      if (known == null) {
        known = new Knowledge(reader, new SharedObjects());
        knowledge = known;
      }
      return known;
    }
  }

  /** Tells entries apart: by the key, or by the value if the caller leaves the key out. */
  private static int hashOf(@Nullable Object key, @Nullable Object value) {
    try {
      return key != null ? key.hashCode() : System.identityHashCode(value);
    } catch (RuntimeException e) {
      return 0; // The cache will meet this failure itself.
    }
  }

  /** Returns the bytes of one instance of {@code type}; of an empty one, for an array type. */
  public static long shallowSizeOf(Class<?> type) {
    return ClassLayout.of(type).shallowBytes();
  }

  /** Returns the width of a reference: 4 if compressed, or else 8. */
  public static int referenceBytes() {
    return VmLayout.REFERENCE;
  }
}
