package io.shrinker.lru;

import static java.time.Duration.ofMinutes;
import static java.util.Map.entry;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CacheGetAllTest extends CacheFixture {
  private final List<Set<Object>> asked = Collections.synchronizedList(new ArrayList<>());

  private Map<Object, Long> ones(Set<Object> keys) {
    asked.add(Set.copyOf(keys));
    Map<Object, Long> values = new HashMap<>();
    keys.forEach(key -> values.put(key, 1L));
    return values;
  }

  @Test
  void oneCallLoadsTheMissingKeysAndTheResultKeepsTheirOrder() {
    var view = build(weighed().recordStats()).in(acme);
    view.put("b", 2L);
    var values =
        view.getAll(
            List.of("c", "b", "absent", "a", "c"),
            keys -> {
              asked.add(keys);
              return Map.of("a", 1L, "c", 3L, "b", 9L, "unasked", 9L);
            });
    assertThat(values).containsExactly(entry("c", 3L), entry("b", 2L), entry("a", 1L));
    assertThat(view.asMap()).isEqualTo(values);
    assertThat(view.getAll(List.of("a", "b"), this::ones)).hasSize(2);
    assertThat(asked).containsExactly(Set.of("c", "absent", "a"));
    assertThat(view.stats())
        .extracting(CacheStats::hits, CacheStats::misses, CacheStats::loads)
        .containsExactly(3L, 3L, 1L);
  }

  @Test
  void itLoadsItsOwnKeysBeforeItWaitsForOthers() throws Exception {
    var view = build(weighed()).in(acme);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var first = view.getAsync("slow", key -> source);
    var bulk = start(() -> view.getAll(List.of("slow", "quick"), this::ones));
    eventually(() -> view.getIfPresent("quick") != null);
    source.complete(5L);
    assertThat(finish(bulk)).containsExactly(entry("slow", first.join()), entry("quick", 1L));
    assertThat(asked).containsExactly(Set.of("quick"));
  }

  @Test
  void overlappingCallsInAnyOrderLoadEachKeyOnce() throws Exception {
    var view = build(weighed()).in(acme);
    race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int round = 0; round < 100; round++) {
            var keys =
                new ArrayList<>(IntStream.range(20 * round, 20 * round + 40).boxed().toList());
            Collections.shuffle(keys, random);
            assertThat(view.getAll(keys, this::ones)).hasSize(40);
          }
        });
    assertThat(asked.stream().mapToInt(Set::size).sum()).isEqualTo(2020);
  }

  @Test
  void aFailureReachesTheWaitersAndFreesEveryKey() {
    var view = build(weighed()).in(acme);
    List<CompletableFuture<Long>> waiters = new ArrayList<>();
    assertThatNullPointerException()
        .isThrownBy(
            () ->
                view.getAll(
                    List.of("a", "b"),
                    keys -> {
                      var unused = waiters.add(fromAnotherThread(view, "b"));
                      return null;
                    }))
        .withMessageContaining("getAll");
    assertThat(waiters.get(0)).failsWithin(ofMinutes(1));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> view.getAll(List.of("a", "b"), keys -> Map.of("a", -1L, "b", 2L)));
    assertThat(view.getAll(List.of("a", "b"), this::ones)).isEqualTo(Map.of("a", 1L, "b", 2L));
  }

  private static CompletableFuture<Long> fromAnotherThread(
      CacheView<Object, Long> view, String key) {
    return CompletableFuture.supplyAsync(
            () -> List.of(view.getAsync(key, same -> completedFuture(9L))),
            task -> new Thread(task).start())
        .join()
        .get(0);
  }

  @Test
  void aWriteDuringTheLoadWinsAndALoaderCannotWaitForItself() {
    var view = build(weighed()).in(acme);
    var values =
        view.getAll(
            List.of("put", "invalidated", "kept"),
            keys -> {
              assertThatIllegalStateException()
                  .isThrownBy(() -> view.getAll(List.of("kept"), this::ones));
              view.put("put", 7L);
              view.invalidate("invalidated");
              return ones(keys);
            });
    assertThat(values.values()).containsExactly(1L, 1L, 1L);
    assertThat(view.asMap()).isEqualTo(Map.of("put", 7L, "kept", 1L));
  }

  @Test
  void itReturnsMoreThanTheCacheCanKeep() {
    var view = build(weighed().maximumSize(10)).in(acme);
    assertThat(view.getAll(IntStream.range(0, 100).boxed().toList(), this::ones)).hasSize(100);
    assertThat(view.size()).isEqualTo(10);
  }
}
