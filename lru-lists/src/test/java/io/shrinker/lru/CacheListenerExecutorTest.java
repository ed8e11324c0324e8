package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.CLOSED;
import static io.shrinker.lru.RemovalCause.EXPIRED;
import static io.shrinker.lru.RemovalCause.EXPLICIT;
import static io.shrinker.lru.RemovalCause.GROUP_REMOVED;
import static io.shrinker.lru.RemovalCause.RECLAIMED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.Test;

/** Tests {@code removalListener(listener, executor)}. */
class CacheListenerExecutorTest extends CacheFixture {
  private RemovalListener<Object, Long> alsoDo = (group, key, value, cause) -> {};

  private ShrinkableCache<Object, Long> cacheOn(Executor executor) {
    return build(
        weighed()
            .expireAfterWrite(ofSeconds(10))
            .removalListener(
                (group, key, value, cause) -> {
                  removed.add(new Removed(group, key, value, cause));
                  alsoDo.onRemoval(group, key, value, cause);
                },
                executor));
  }

  @Test
  void aDirectListenerHasRunWhenTheRemovingCallReturns() {
    var cache = cacheOn(Runnable::run);
    var view = cache.in(acme);
    max(acme, 10);
    expectAtOnce(view, () -> view.invalidate("k"), EXPLICIT);
    expectAtOnce(view, () -> view.put("k", 11L), REPLACED);
    expectAtOnce(view, acme::dropCaches, RECLAIMED);
    expectAtOnce(view, () -> view.put("other", 10L), RECLAIMED);
    expectAtOnce(view, acme::remove, GROUP_REMOVED);
    expectAtOnce(cache.in(bolt), cache::close, CLOSED);
  }

  private void expectAtOnce(CacheView<Object, Long> view, Runnable removal, RemovalCause cause) {
    view.put("k", 1L);
    removed.clear();
    removal.run();
    assertThat(removed).containsExactly(new Removed(view.group(), "k", 1L, cause));
  }

  @Test
  void aBlockedCallAfterAnEvictionHoldsUpNoOtherWriterOrItsListener() throws Exception {
    var view = cacheOn(Runnable::run).in(acme);
    max(acme, 10);
    view.put("first", 10L);
    CountDownLatch release = new CountDownLatch(1);
    alsoDo =
        (group, key, value, cause) -> {
          if (key.equals("first")) {
            await(release);
          }
        };
    var blocked = start(() -> view.put("second", 10L));
    eventually(() -> !removed.isEmpty());
    assertThat(view.put("third", 10L)).isTrue();
    assertThat(removed).extracting(Removed::key).containsExactly("first", "second");
    release.countDown();
    assertThat(finish(blocked)).isTrue();
  }

  @Test
  void aDirectListenerMayThrowAndMayUseTheKeyThatExpired() {
    var view = cacheOn(Runnable::run).in(acme);
    alsoDo =
        (group, key, value, cause) -> {
          if (cause == EXPIRED) {
            view.get(key, same -> 2L);
            throw new IllegalStateException("expected");
          }
        };
    view.put("k", 1L);
    advance(ofSeconds(10));
    assertThat(view.get("k", key -> 2L)).isEqualTo(2);
    eventually(() -> view.stats().listenerFailures() == 1); // The timer may have come first.
    assertThat(view.stats().loads()).isEqualTo(1);
  }

  @Test
  void anotherExecutorRunsTheListenerInOrder() {
    Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    var view = cacheOn(tasks::add).in(acme);
    for (long value = 1; value <= 3; value++) {
      view.put("k", value);
    }
    view.invalidate("k");
    assertThat(removed).isEmpty();
    while (!tasks.isEmpty()) {
      tasks.remove().run();
    }
    assertThat(removed).extracting(Removed::value).containsExactly(1L, 2L, 3L);
  }
}
