package io.shrinker.lru.cache;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import io.shrinker.lru.CacheFixture;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;

/** How {@code maximumBytes} treats the bytes that pins hold. */
class TenantBoundPinTest extends CacheFixture {
  private static void putSmall(CacheView<Object, Long> view, int count) {
    for (int key = 0; key < count; key++) {
      view.put(key, 1L);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"present", "loaded", "removed", "groupIsFull", "manySegments"})
  void aPutThatCannotFitBesideThePinsEvictsNothing(String pinned) {
    int small = pinned.equals("manySegments") ? 20_000 : 40;
    var view = build(weighed().maximumBytes(60 + small)).in(acme);
    if (!pinned.equals("loaded")) {
      view.put("pinned", 60L);
    }
    try (var unused = view.pin("pinned", key -> 60L)) {
      putSmall(view, small);
      if (pinned.equals("removed")) {
        view.invalidate("pinned");
      } else if (pinned.equals("groupIsFull")) {
        max(acme, 120);
      }
      assertThat(view.put("large", small + 10L)).isFalse();
      assertThat(view.get("large", key -> small + 1L)).isEqualTo(small + 1);
      assertThat(view.put("pinned", small + 1L)).isFalse();
      assertThat(view.size()).isEqualTo(small);
      assertThat(view.put("large", (long) small)).isTrue();
    }
    assertThat(view.put("all", 60L + small)).isTrue();
  }

  @Test
  void aRaiseFromATotalThatHasComeBackSeesThePinnedValueThatLeft() {
    var view = build(weighed().maximumBytes(100)).in(acme);
    var tenant = CacheInternals.tenantOf(view);
    view.put("pinned", 10L);
    view.put("other", 80L);
    long totalSeen = 90; // A writer has found room for 10 beside this, and pauses.
    try (var unused = view.pin("pinned")) {
      view.put("pinned", 9L);
      view.put("one", 1L);
      assertThat(view.bytes()).isEqualTo(100);
      tenant.change(
          0,
          segment -> {
            assertThat(tenant.bound.raiseBytesFrom(totalSeen, segment, 10)).isFalse();
            assertThat(segment.quota().bytes).isEqualTo(90);
          });
    }
  }

  @Test
  void aComputeMayTakeTheBytesOfItsOwnPin() {
    var view = build(weighed().maximumBytes(100)).in(acme);
    view.put("k", 60L);
    putSmall(view, 40);
    view.asMap().compute("k", (key, old) -> 100L);
    assertThat(view.getIfPresent("k")).isEqualTo(100);
  }

  @Test
  void aPinnedValueThatIsWeighedAgainCountsWithItsNewWeight() {
    AtomicLong weight = new AtomicLong(60);
    var view =
        build(
                weighed()
                    .weigher((key, value) -> value == 0 ? weight.get() : value)
                    .maximumBytes(100))
            .in(acme);
    view.put("pinned", 0L);
    try (var pin = view.pin("pinned")) {
      weight.set(10);
      assertThat(view.put("pinned", pin.value())).isTrue();
      assertThat(view.put("large", 90L)).isTrue();
      assertThat(view.put("larger", 91L)).isFalse();
      assertThat(view.size()).isEqualTo(2);
    }
    assertThat(view.put("all", 100L)).isTrue();
  }

  @Test
  void aRefreshThatFindsNoRoomKeepsEverythingAndIsLogged() {
    var view = build(weighed().maximumBytes(100).refreshAfterWrite(ofSeconds(1))).in(acme);
    view.put("pinned", 60L);
    putSmall(view, 40);
    advance(ofSeconds(2));
    Queue<String> lines = new ConcurrentLinkedQueue<>();
    AppenderBase<ILoggingEvent> appender =
        new AppenderBase<>() {
          @Override
          protected void append(ILoggingEvent event) {
            lines.add(event.getFormattedMessage());
          }
        };
    appender.start();
    Logger logger = (Logger) LoggerFactory.getLogger(ShrinkableCache.class);
    logger.addAppender(appender);
    try (var unused = view.pin("pinned")) {
      view.get("pinned", key -> 50L);
      eventually(() -> view.stats().refusals() == 1);
      assertThat(view.size()).isEqualTo(41);
      assertThat(view.getIfPresent("pinned")).isEqualTo(60);
      eventually(() -> lines.stream().anyMatch(line -> line.contains("the old value stays")));
    } finally {
      logger.detachAppender(appender);
    }
  }
}
