package io.shrinker.benchmarks.cache;

import io.shrinker.benchmarks.harness.Zipf;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** What the threads of a row do to the cache. */
enum Operation {
  /** Reads of the keys that were stored. */
  READ,
  /** Three such reads, then an update. */
  MIXED,
  /** Gets with a loader, of 16 times the keys that fit. */
  LOAD,
  /** Puts of new keys, so that each one evicts. */
  INSERT;

  private static final double ZIPF_EXPONENT = 0.99;
  private static final int KEYS_PER_ENTRY = 16;
  private static final int READS = 1 << 18;

  /** Enough that a rare key has long been evicted when the requests repeat. */
  private static final int LOADS = 1 << 21;

  /** Returns the function that serves the request with a given number. */
  IntFunction<@Nullable Object> on(Store store, StoreSpec spec, KeyPattern pattern) {
    return switch (this) {
      case READ -> {
        Integer[] requests = requests(stored(store, spec, pattern), READS);
        yield number -> store.get().apply(requests[number & (READS - 1)]);
      }
      case MIXED -> {
        Integer[] requests = requests(stored(store, spec, pattern), READS);
        yield number -> {
          Integer key = requests[number & (READS - 1)];
          if ((number & 3) != 0) {
            return store.get().apply(key);
          }
          store.put().accept(key, requests[(number >>> 2) & (READS - 1)]);
          return null;
        };
      }
      case LOAD -> {
        Integer[] requests = requests(keys(KEYS_PER_ENTRY * spec.entries(), pattern), LOADS);
        yield number -> store.load().apply(requests[number & (LOADS - 1)]);
      }
      case INSERT -> {
        boolean varied = spec.isWeighted();
        yield number -> {
          store.put().accept(pattern.key(number), varied ? VariedValues.at(number) : Store.VALUE);
          return null;
        };
      }
    };
  }

  /** Returns how many requests fill an empty cache, with some to spare. */
  int requestsToFill(StoreSpec spec) {
    return switch (this) {
      case READ, MIXED -> 0;
      case LOAD -> 4 * spec.entries();
      case INSERT -> 2 * spec.entries();
    };
  }

  private static Integer[] stored(Store store, StoreSpec spec, KeyPattern pattern) {
    Integer[] keys = keys(spec.entries(), pattern);
    for (Integer key : keys) {
      store.put().accept(key, Store.VALUE);
    }
    return keys;
  }

  private static Integer[] keys(int count, KeyPattern pattern) {
    Integer[] keys = new Integer[count];
    Arrays.setAll(keys, pattern::key);
    return keys;
  }

  private static Integer[] requests(Integer[] keys, int count) {
    int[] ranks = new Zipf(keys.length, ZIPF_EXPONENT).sample(count, new SplittableRandom(1));
    Integer[] requests = new Integer[count];
    Arrays.setAll(requests, i -> keys[ranks[i]]);
    return requests;
  }
}
