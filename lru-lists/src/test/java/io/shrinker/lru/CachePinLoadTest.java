package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPIRED;
import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static io.shrinker.lru.RemovalCause.GROUP_REMOVED;
import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Queue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/**
 * Tests {@code pin(key, loader)}, with a listener that runs before the last pin's close returns.
 */
class CachePinLoadTest extends CacheFixture {
  private ShrinkableCache.Builder<Object, Long> direct() {
    return weighed()
        .removalListener(
            (group, key, value, cause) -> removed.add(new Removed(group, key, value, cause)),
            Runnable::run);
  }

  @Test
  void aLoadedValueIsCachedAndPinned() {
    var view = build(direct()).in(acme);
    assertThat(view.pin("k", key -> null)).isNull();
    try (var first = view.pin("k", key -> 1L);
        var second = view.pin("k", key -> 2L)) {
      acme.dropCaches();
      assertThat(view.getIfPresent("k")).isEqualTo(first.value()).isEqualTo(second.value());
      view.invalidate("k");
      assertThat(removed).isEmpty();
    }
    assertThat(removed).containsExactly(new Removed(acme, "k", 1L, EXPLICIT));
  }

  @Test
  void aValueThatIsNotKeptIsHeardOfOnceWhenItsPinCloses() {
    var view = build(direct().maximumBytes(10).expireAfter((k, v) -> ofSeconds(v - 1))).in(acme);
    expectOnClose(view, 11L, () -> {}, RECLAIMED);
    expectOnClose(view, 2L, () -> view.invalidate("k"), EXPLICIT);
    expectOnClose(view, 2L, view::invalidateAll, EXPLICIT);
    expectOnClose(view, 2L, () -> view.invalidateIf((key, value) -> true), EXPLICIT);
    expectOnClose(view, 1L, () -> {}, EXPIRED);
    expectOnClose(view, 2L, () -> view.put("k", 3L), REPLACED);
    view.invalidateAll();
    expectOnClose(view, 2L, acme::remove, GROUP_REMOVED);
  }

  private void expectOnClose(
      CacheView<Object, Long> view, Long value, Runnable meanwhile, RemovalCause cause) {
    removed.clear();
    Function<Object, Long> loader =
        key -> {
          meanwhile.run();
          return value;
        };
    try (var pin = view.pin("k", loader)) {
      assertThat(pin.value()).isEqualTo(value);
      assertThat(view.size()).isEqualTo(cause == REPLACED ? 1 : 0);
      assertThat(removed).isEmpty();
    }
    assertThat(removed).containsExactly(new Removed(acme, "k", value, cause));
  }

  @Test
  void aValueThatTheWeigherRejectsIsHeardOfToo() {
    var view = build(direct()).in(acme);
    assertThatIllegalArgumentException().isThrownBy(() -> view.pin("k", key -> -1L));
    assertThat(removed).containsExactly(new Removed(acme, "k", -1L, RECLAIMED));
  }

  @Test
  void aValueThatItsLoaderHasPutIsHeardOfOnlyWhenItLeaves() {
    var view = build(direct()).in(acme);
    view.pin("k", key -> view.put(key, 1L) ? 1L : 2L).close();
    assertThat(removed).isEmpty();
    view.invalidate("k");
    assertThat(removed).containsExactly(new Removed(acme, "k", 1L, EXPLICIT));
  }

  @Test
  void waitersShareEvenARefusedValue() throws Exception {
    var view = build(direct().maximumSize(0)).in(acme);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var leader = startAndBlock(() -> view.pin("k", key -> source.join()));
    var waiter = startAndBlock(() -> view.pin("k", key -> 2L));
    source.complete(1L);
    finish(leader).close();
    assertThat(finish(waiter).value()).isEqualTo(1);
    assertThat(removed).isEmpty();
    finish(waiter).close();
    assertThat(removed).containsExactly(new Removed(acme, "k", 1L, RECLAIMED));
  }

  @Test
  void anOverdueLoadGivesWayAndItsValueIsStillHeardOf() throws Exception {
    var view = build(direct()).in(acme);
    CompletableFuture<Long> source = new CompletableFuture<>();
    var slow = startAndBlock(() -> view.pin("k", key -> source.join()));
    advance(ofMinutes(2));
    view.pin("k", key -> 2L).close();
    source.complete(1L);
    finish(slow).close();
    assertThat(view.getIfPresent("k")).isEqualTo(2);
    assertThat(removed).containsExactly(new Removed(acme, "k", 1L, REPLACED));
  }

  @Test
  void underRacesEachResourceIsClosedOnceAndNeverWhileInUse() throws Exception {
    Queue<AtomicInteger> opened = new ConcurrentLinkedQueue<>();
    var view =
        build(
                ShrinkableCache.<Integer, AtomicInteger>builder(manager, "files")
                    .maximumSize(2)
                    .removalListener(
                        (group, key, closes, cause) -> closes.incrementAndGet(), Runnable::run))
            .in(acme);
    Function<Integer, AtomicInteger> open =
        key -> {
          AtomicInteger closes = new AtomicInteger();
          opened.add(closes);
          return closes;
        };
    race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 3_000; i++) {
            try (var pin = view.pin(random.nextInt(4), open)) {
              view.invalidate(random.nextInt(16));
              assertThat(pin.value().get()).isZero();
            }
          }
        });
    view.invalidateAll();
    assertThat(opened).hasSizeGreaterThan(100).allMatch(closes -> closes.get() == 1);
  }
}
