package io.shrinker.lru.cache;

import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The tests of the {@code invalidateIf} calls that came while a load was in flight, which wait for
 * its value. Immutable.
 */
final class LoadFilter<K, V> {
  /**
   * A load that hangs must not gather tests for ever. With more than these, it always matches. They
   * take 24 KiB, and last a load of ten seconds through a hundred calls a second.
   */
  private static final int MAX_TESTS = 1024;

  private final BiPredicate<? super K, ? super V> test;
  private final @Nullable LoadFilter<K, V> older;
  private final int tests;

  private LoadFilter(BiPredicate<? super K, ? super V> test, @Nullable LoadFilter<K, V> older) {
    this.test = test;
    this.older = older;
    this.tests = older == null ? 1 : older.tests + 1;
  }

  /**
   * Gives a load a test, under the lock of its segment. The loader sets {@link KeyLoad#decided} and
   * then reads the filter, and this does the reverse. So a value is either tested or not stored.
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Under the lock.
  static <K, V> void add(KeyLoad<K, V> load, BiPredicate<? super K, ? super V> test) {
    LoadFilter<K, V> older = load.filter;
    boolean full = older != null && older.tests == MAX_TESTS;
    load.filter =
        full ? new LoadFilter<>((key, value) -> true, null) : new LoadFilter<>(test, older);
    if (load.decided) {
      load.superseded = true;
    }
  }

  /** Runs the user's tests. One that throws has no caller left to tell, and counts as a match. */
  boolean matches(TenantCache<K, V> tenant, K key, V value) {
    try {
      for (LoadFilter<K, V> filter = this; filter != null; filter = filter.older) {
        if (filter.test.test(key, value)) {
          return true;
        }
      }
      return false;
    } catch (RuntimeException failure) {
      tenant.context.warn(
          "A test of invalidateIf on {} threw in group {} ({} so far)", tenant, failure);
      return true;
    }
  }
}
