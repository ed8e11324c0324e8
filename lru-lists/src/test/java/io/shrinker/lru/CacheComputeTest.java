package io.shrinker.lru;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CacheComputeTest extends CacheFixture {
  private final CacheView<Object, Long> view =
      build(listened().expireAfterWrite(ofSeconds(10))).in(acme);
  private final ConcurrentMap<Object, Long> map = view.asMap();
  private final CountDownLatch release = new CountDownLatch(1);

  private Long blocked(Long result) {
    await(release);
    return result;
  }

  static Stream<Consumer<Map<Object, Long>>> removals() {
    return Stream.of(
        map -> map.remove("k"),
        map -> map.remove("k", 1L),
        map -> map.compute("k", (key, old) -> null),
        map -> map.computeIfPresent("k", (key, old) -> null),
        Map::clear,
        map -> map.keySet().clear(),
        map -> map.keySet().remove("k"),
        map -> map.keySet().removeAll(Set.of("k")),
        map -> map.keySet().retainAll(Set.of()),
        map -> map.keySet().removeIf("k"::equals),
        map -> map.values().clear(),
        map -> map.values().remove(1L),
        map -> map.values().removeAll(Set.of(1L)),
        map -> map.values().retainAll(Set.of()),
        map -> map.values().removeIf(value -> value == 1),
        map -> map.entrySet().clear(),
        map -> map.entrySet().remove(Map.entry("k", 1L)),
        map -> map.entrySet().removeAll(Set.of(Map.entry("k", 1L))),
        map -> map.entrySet().retainAll(Set.of()),
        map -> map.entrySet().removeIf(entry -> entry.getValue() == 1));
  }

  @ParameterizedTest
  @MethodSource("removals")
  void everyRemovalBeatsALoadOrComputeThatBeganBeforeIt(Consumer<Map<Object, Long>> removal)
      throws Exception {
    for (String before : List.of("load", "expired", "compute absent", "compute present")) {
      if (before.equals("expired") || before.endsWith("present")) {
        view.put("k", 5L);
        advance(ofSeconds(before.equals("expired") ? 11 : 0));
      }
      CompletableFuture<Long> source = new CompletableFuture<>();
      Future<Long> writer =
          before.startsWith("compute")
              ? startAndBlock(() -> map.compute("k", (key, old) -> source.join()))
              : view.getAsync("k", key -> source);
      Future<?> remover =
          startAndBlock(
              () -> {
                removal.accept(map);
                return null;
              });
      source.complete(1L);
      assertThat(finish(writer)).isEqualTo(1);
      finish(remover);
      assertThat(view.getIfPresent("k")).as(before).isNull();
    }
  }

  @Test
  void aFunctionRunsOnceAndAloneAndItsResultIsWeighedAgain() throws Exception {
    var counts =
        build(
                ShrinkableCache.<String, long[]>builder(manager, "counts")
                    .weigher((key, count) -> count[0])
                    .entryOverhead(0))
            .in(bolt);
    counts.put("k", new long[1]);
    race(
        4,
        thread -> {
          for (int i = 0; i < 2_000; i++) {
            counts
                .asMap()
                .compute(
                    "k",
                    (key, count) -> {
                      count[0]++;
                      return count;
                    });
          }
        });
    assertThat(counts.getIfPresent("k")).containsExactly(8_000);
    assertThat(bolt.usage()).isEqualTo(8_000);
  }

  @Test
  void aPutOvertakesAComputeAndAConditionalWriteWaitsForIt() throws Exception {
    var compute = startAndBlock(() -> map.compute("k", (key, old) -> blocked(1L)));
    var other = startAndBlock(() -> map.compute("other", (key, old) -> blocked(1L)));
    assertThat(view.put("k", 2L)).isTrue();
    var putIfAbsent = startAndBlock(() -> map.putIfAbsent("other", 3L));
    var async = view.getAsync("other", key -> CompletableFuture.completedFuture(4L));
    release.countDown();
    assertThat(List.of(finish(compute), finish(other), finish(putIfAbsent), finish(async)))
        .containsOnly(1L);
    assertThat(map).isEqualTo(Map.of("k", 2L, "other", 1L));
  }

  @Test
  void aFunctionsValueIsNeitherEvictedNorDisposedOfUnderIt() throws Exception {
    view.put("k", 5L);
    var compute = startAndBlock(() -> map.compute("k", (key, old) -> blocked(old)));
    assertThat(acme.dropCaches()).isZero();
    advance(ofSeconds(11));
    assertThat(view.size()).isZero();
    release.countDown();
    assertThat(finish(compute)).isEqualTo(5);
    view.invalidate("k");
    expectRemoved(new Removed(acme, "k", 5L, RemovalCause.EXPLICIT));
  }

  @Test
  void aComputeIsChargedOnlyForItsGrowth() {
    max(acme, 100);
    view.put("k", 60L);
    assertThat(map.merge("k", 40L, Long::sum)).isEqualTo(100);
    assertThat(view.getIfPresent("k")).isEqualTo(100);
  }

  @Test
  void aFunctionThatWritesItsOwnKeyFailsAndChangesNothing() {
    List<Runnable> writes =
        List.of(
            () -> view.put("k", 2L),
            () -> view.invalidate("k"),
            () -> map.putIfAbsent("k", 2L),
            () -> map.merge("k", 2L, Long::sum));
    for (Runnable write : writes) {
      assertThatThrownBy(() -> map.compute("k", (key, old) -> after(write)))
          .hasMessageContaining("its own key");
      assertThatThrownBy(() -> map.computeIfAbsent("k", key -> after(write)))
          .hasMessageContaining("its own key");
      assertThat(map).isEmpty();
    }
  }

  private static Long after(Runnable write) {
    write.run();
    return 1L;
  }

  @Test
  void aCycleOfAComputeAndALoadFails() throws Exception {
    var compute =
        startAndBlock(() -> map.compute("a", (key, old) -> view.get(blocked(0L), b -> 2L)));
    var load = startAndBlock(() -> view.get(0L, key -> map.merge("a", 1L, Long::sum)));
    release.countDown();
    assertThatThrownBy(() -> finish(compute)).hasMessageContaining("recursive load");
    assertThat(finish(load)).isEqualTo(1);
  }

  @Test
  void aSupersededLoadEvictsNothing() {
    max(acme, 100);
    view.put("stays", 100L);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var load = view.getAsync("k", key -> source);
    view.invalidate("k");
    source.complete(50L);
    assertThat(load).isCompletedWithValue(50L);
    assertThat(map.putIfAbsent("stays", 50L)).isEqualTo(100);
  }
}
