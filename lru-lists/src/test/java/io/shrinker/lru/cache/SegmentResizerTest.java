package io.shrinker.lru.cache;

import static io.shrinker.lru.cache.CacheInternals.segments;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.lru.CacheFixture;
import io.shrinker.lru.RemovalCause;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SegmentResizerTest extends CacheFixture {
  private static final int MANY = 3 * SegmentResizer.MAX_ENTRIES;

  @Test
  void pinsLoadsCountersAndDeadlinesSurviveSplitsAndMerges() {
    var view = build(weighed().expireAfterWrite(ofSeconds(10))).in(acme);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var stale = view.getAsync("stale", key -> source);
    var wanted = view.getAsync("wanted", key -> source);
    view.put("pinned", 5L);
    view.put("replaced", 7L);
    try (var pinned = view.pin("pinned");
        var replaced = view.pin("replaced")) {
      view.invalidate("replaced");
      IntStream.range(0, MANY).forEach(key -> view.put(key, 1L));
      assertThat(segments(view)).isEqualTo(4);
      assertThat(view.asMap().keySet().stream().count()).isEqualTo(MANY + 1);
      view.invalidate("stale");
      acme.dropCaches();
      assertThat(segments(view)).isEqualTo(1);
      assertThat(acme.usage()).isEqualTo(pinned.value() + replaced.value());
    }
    source.complete(3L);
    assertThat(stale.join() + wanted.join()).isEqualTo(6);
    assertThat(view.asMap()).containsOnlyKeys("pinned", "wanted");
    assertThat(view.stats().puts()).isEqualTo(MANY + 3);
    assertThat(view.stats().removals(RemovalCause.RECLAIMED)).isEqualTo(MANY);

    IntStream.range(0, MANY).forEach(key -> view.put(key, 1L));
    advance(ofSeconds(10));
    eventually(() -> acme.usage() == 0);
  }

  @Test
  void aSplitKeepsTheEvictionOrder() {
    var view = build(weighed()).in(acme);
    for (int key = 0; key < MANY; key++) {
      view.put(key, 1L);
      if (key % 4 == 0) {
        view.getIfPresent(key);
      }
    }
    max(acme, MANY / 2);
    assertThat(view.asMap().keySet().stream().filter(key -> (int) key % 4 == 0)).hasSize(MANY / 4);
  }

  @Test
  void readersAndIteratorsMissNothingWhileSegmentsComeAndGo() throws Exception {
    var view = build(weighed()).in(acme);
    IntStream.range(0, 50).forEach(key -> view.put(key, 1L));
    AtomicBoolean done = new AtomicBoolean();
    race(
        3,
        thread -> {
          try {
            for (int round = 0; thread == 0 && round < 8; round++) {
              IntStream.range(50, MANY).forEach(key -> view.put(key, 1L));
              IntStream.range(50, MANY).forEach(view::invalidate);
            }
            while (thread == 1 && !done.get()) {
              assertThat(IntStream.range(0, 50).allMatch(k -> view.getIfPresent(k) != null))
                  .isTrue();
            }
            while (thread == 2 && !done.get()) {
              assertThat(view.asMap().keySet().stream().filter(key -> (int) key < 50)).hasSize(50);
            }
          } finally {
            done.set(true);
          }
        });
    assertThat(view.size()).isEqualTo(50);
  }
}
