package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CacheInvalidateIfTest extends CacheFixture {
  @Test
  void itRemovesTheMatchesOfItsOwnGroupFromEverySegment() {
    var cache = build(weighed());
    cache.in(bolt).put(0, 0L);
    var view = cache.in(acme);
    IntStream.range(0, 10_000).forEach(key -> view.put(key, key % 100L));
    view.invalidateIf((key, value) -> value < 99);
    assertThat(view.asMap().values()).hasSize(100).containsOnly(99L);
    assertThat(view.stats().removals(EXPLICIT)).isEqualTo(9_900);
    assertThat(cache.in(bolt).size()).isEqualTo(1);
  }

  @Test
  void onlyTheLoadsThatWouldMatchAreNotKept() {
    var view = build(weighed()).in(acme);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var stale = view.getAsync("stale", key -> source);
    var kept = view.getAsync("kept", key -> source.thenApply(value -> value + 1));
    var thrown = view.getAsync("thrown", key -> source.thenApply(value -> 0L));
    var joined = view.getAsync("joined", key -> source);
    view.invalidateIf((key, value) -> 1 / value == 1);
    var late = view.getAsync("joined", key -> CompletableFuture.completedFuture(5L));
    source.complete(1L);
    assertThat(late.join()).as("a caller that comes afterwards").isEqualTo(5);
    assertThat(List.of(stale.join(), kept.join(), thrown.join(), joined.join()))
        .containsExactly(1L, 2L, 0L, 1L);
    assertThat(view.asMap()).isEqualTo(Map.of("kept", 2L, "joined", 5L));
  }

  @Test
  void aLoadThatIsAlreadyStoringIsNotKept() {
    Runnable[] weighing = {() -> {}};
    var view =
        build(
                weighed()
                    .weigher(
                        (key, value) -> {
                          weighing[0].run();
                          return value;
                        }))
            .in(acme);
    weighing[0] = () -> view.invalidateIf((key, value) -> true);
    assertThat(view.get("k", key -> 1L)).isEqualTo(1);
    assertThat(view.size()).isZero();
  }

  @Test
  void aComputeIsNotWaitedForAndItsResultIsTested() throws Exception {
    var view = build(weighed()).in(acme);
    view.put("k", 1L);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var compute = startAndBlock(() -> view.asMap().compute("k", (key, old) -> source.join()));
    view.invalidateIf((key, value) -> value == 2);
    source.complete(2L);
    assertThat(finish(compute)).isEqualTo(2);
    assertThat(view.size()).isZero();
  }

  @Test
  void aValueThatIsPutDuringTheTestIsTestedInItsTurn() {
    var view = build(weighed()).in(acme);
    view.put("spared", 1L);
    view.put("removed", 2L);
    view.invalidateIf((key, value) -> value < 3 ? view.put(key, value + 10) : value == 12);
    assertThat(view.asMap()).isEqualTo(Map.of("spared", 11L));
  }
}
