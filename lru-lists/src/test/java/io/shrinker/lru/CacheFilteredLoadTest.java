package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Callers that find a load which an {@code invalidateIf} has yet to test. */
class CacheFilteredLoadTest extends CacheFixture {
  private final CacheView<Object, Long> view =
      build(
              weighed()
                  .removalListener(
                      (group, key, value, cause) ->
                          removed.add(new Removed(group, key, value, cause)),
                      Runnable::run))
          .in(acme);
  private final CompletableFuture<Long> source = new CompletableFuture<>();
  private final AtomicInteger laterLoads = new AtomicInteger();

  private Long loadTwo(Object key) {
    laterLoads.incrementAndGet();
    return 2L;
  }

  private Long read(String call) {
    return switch (call) {
      case "get" -> view.get("k", this::loadTwo);
      case "computeIfAbsent" -> view.asMap().computeIfAbsent("k", this::loadTwo);
      case "getAll" -> view.getAll(List.of("k"), keys -> Map.of("k", loadTwo("k"))).get("k");
      case "getAsync" ->
          view.getAsync("k", key -> CompletableFuture.completedFuture(loadTwo(key))).join();
      default -> {
        try (var pin = view.pin("k", this::loadTwo)) {
          yield pin.value();
        }
      }
    };
  }

  @ParameterizedTest
  @ValueSource(strings = {"get", "computeIfAbsent", "getAll", "getAsync", "pin"})
  void testsThatMatchNothingLeaveOneLoad(String call) throws Exception {
    var first = view.getAsync("k", key -> source);
    for (int i = 0; i < 100; i++) {
      view.invalidateIf((key, value) -> false);
    }
    var late = startAndBlock(() -> read(call));
    source.complete(1L);
    assertThat(List.of(first.join(), finish(late))).containsOnly(1L);
    assertThat(laterLoads).hasValue(0);
    assertThat(view.getIfPresent("k")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"get", "computeIfAbsent", "getAll", "getAsync", "pin"})
  void aLateCallerNeitherGetsNorPinsAValueThatMatches(String call) throws Exception {
    var first = startAndBlock(() -> view.pin("k", key -> source.join()));
    view.invalidateIf((key, value) -> value == 1);
    var late = startAndBlock(() -> read(call));
    source.complete(1L);
    finish(first).close();
    assertThat(removed).extracting(Removed::value).containsExactly(1L);
    assertThat(finish(late)).isEqualTo(2);
    assertThat(view.getIfPresent("k")).isEqualTo(2);
  }

  @Test
  void aLateCallerThatTakesOverAnOverdueLoadKeepsToItsOwnValue() {
    var first = view.getAsync("k", key -> source);
    view.invalidateIf((key, value) -> value == 1);
    advance(Duration.ofMinutes(2));
    CompletableFuture<Long> own = new CompletableFuture<>();
    var late = view.getAsync("k", key -> own);
    source.complete(1L);
    own.complete(2L);
    assertThat(List.of(first.join(), late.join())).containsExactly(1L, 2L);
  }
}
