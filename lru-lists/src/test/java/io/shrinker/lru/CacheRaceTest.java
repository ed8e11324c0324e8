package io.shrinker.lru;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.lru.cache.CacheInternals;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheRaceTest extends CacheFixture {
  @Test
  void manyThreadsPuttingLargeValuesAreNeverRefusedAndNeverExceedMax() throws Exception {
    CacheInternals.lengthenTheWaitOfCharges(root);
    max(root, 1_000);
    var cache = build(weighed());
    race(
        16,
        thread -> {
          Random random = new Random(thread);
          var view = cache.in(thread % 2 == 0 ? acme : bolt);
          for (int i = 0; i < 3_000; i++) {
            assertThat(view.put(random.nextInt(50), 100L + random.nextInt(800))).isTrue();
            assertThat(root.usage()).isLessThanOrEqualTo(1_000);
          }
        });
    assertThat(root.stats().peak()).isLessThanOrEqualTo(1_000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void readersAndIteratorsMissNothingWhileTheTableGrowsAndShrinks(boolean colliding)
      throws Exception {
    var view = build(weighed()).in(acme);
    // A long's hash code is its two halves combined, so these keys share eight hash codes.
    LongFunction<Long> key = n -> colliding ? n << 32 | (n ^ (n & 7)) : n;
    for (long n = 0; n < 20; n++) {
      view.put(key.apply(n), n);
    }
    AtomicBoolean done = new AtomicBoolean();
    race(
        3,
        thread -> {
          if (thread == 0) {
            try {
              for (int round = 0; round < 200; round++) {
                int end = 20 + (4 << (round % 11));
                for (long n = 20; n < end; n++) {
                  view.put(key.apply(n), n);
                  view.put(key.apply(n % 20), n % 20);
                }
                for (long n = 20; n < end; n++) {
                  view.invalidate(key.apply(n));
                }
              }
            } finally {
              done.set(true);
            }
          }
          for (int pass = 0; thread > 0 && (pass == 0 || !done.get()); pass++) {
            if (thread == 1) {
              for (long n = 0; n < 20; n++) {
                assertThat(view.getIfPresent(key.apply(n))).isEqualTo(n);
              }
            } else {
              assertThat(view.asMap().values().stream().filter(n -> n < 20).toList())
                  .hasSize(20)
                  .doesNotHaveDuplicates();
            }
          }
        });
  }

  @Test
  void mergesLoseNoUpdate() throws Exception {
    var map = build(weighed()).in(acme).asMap();
    race(
        4,
        thread -> {
          for (int i = 0; i < 10_000; i++) {
            map.merge(i % 2, 1L, Long::sum);
          }
        });
    assertThat(map).isEqualTo(Map.of(0, 20_000L, 1, 20_000L));
  }

  @Test
  void aWriterNeverReadsItsOlderValueBack() throws Exception {
    max(acme, 300);
    var view = build(weighed().weigher((key, value) -> value % 7 * 60)).in(acme);
    AtomicInteger hits = new AtomicInteger();
    race(
        4,
        thread -> {
          for (long value = 0; value < 10_000; value++) {
            boolean accepted = view.put(thread, value);
            Long read = view.getIfPresent(thread);
            assertThat(read == null || (accepted && read == value)).isTrue();
            hits.addAndGet(read == null ? 0 : 1);
          }
        });
    assertThat(hits.get()).as("reads that had a value to check").isGreaterThan(1_000);
  }

  @Test
  void everyAcceptedValueIsDisposedOfOnceAndNeverWhilePinned() throws Exception {
    max(root, 2_000);
    Map<Long, AtomicInteger> disposals = new ConcurrentHashMap<>();
    Set<Long> accepted = ConcurrentHashMap.newKeySet();
    AtomicLong values = new AtomicLong();
    var cache =
        build(
            weighed()
                .weigher((key, value) -> value % 100)
                .expireAfterAccess(ofSeconds(20))
                .expireAfterWrite(ofSeconds(50))
                .removalListener(
                    (group, key, value, cause) ->
                        disposals.computeIfAbsent(value, v -> new AtomicInteger()).addAndGet(1)));
    race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 25_000; i++) {
            Group tenant = root.child("tenant" + random.nextInt(3));
            var view = cache.in(tenant);
            int key = random.nextInt(30);
            int choice = random.nextInt(1_000);
            if (choice < 500) {
              long value = values.incrementAndGet();
              if (view.put(key, value)) {
                accepted.add(value);
              }
            } else if (choice < 800) {
              try (var pin = view.pin(key)) {
                if (pin != null) {
                  view.invalidate(random.nextInt(30));
                  assertThat(disposals.containsKey(pin.value())).isFalse();
                }
              }
            } else if (choice < 950) {
              view.invalidate(key);
            } else if (choice < 985) {
              advance(ofSeconds(3));
              manager.maintain();
            } else if (choice < 990) {
              view.invalidateAll();
            } else if (choice < 995) {
              tenant.dropCaches();
            } else {
              tenant.remove();
            }
          }
        });
    cache.invalidateAll();
    eventually(() -> disposals.size() >= accepted.size());
    assertThat(accepted.size()).isGreaterThan(25_000);
    assertThat(disposals.keySet().equals(accepted)).isTrue();
    assertThat(disposals.values()).allMatch(count -> count.get() == 1);
  }

  @Test
  void aPutRacingRemovalOrClosingLeavesNothingBehind() throws Exception {
    for (int round = 0; round < 300; round++) {
      var cache = weighed().build();
      Group tenant = root.child("tenant");
      boolean closing = round % 2 == 0;
      // A retired view is unreachable from the cache, whose size would not show what it holds.
      var view = cache.in(tenant);
      race(
          2,
          thread -> {
            if (thread == 0) {
              for (int key = 0; key < 200; key++) {
                cache.in(tenant).put(key, 1L);
              }
            } else if (closing) {
              cache.close();
            } else {
              tenant.remove();
            }
          });
      assertThat(cache.size()).isZero();
      assertThat(view.size()).isZero();
      assertThat(cache.in(tenant).size()).isZero();
      assertThat(root.usage()).isZero();
      cache.close();
    }
  }
}
