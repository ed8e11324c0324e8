package io.shrinker.lru;

import static io.shrinker.lru.RemovalCause.EXPIRED;
import static io.shrinker.lru.RemovalCause.REPLACED;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofNanos;
import static java.time.Duration.ofSeconds;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Tests {@code expireAfter}, and the put with a lifetime. */
class CacheLifetimeTest extends CacheFixture {
  @Test
  void eachEntryLivesAsLongAsTheFunctionSaysAndTheTimerRemovesIt() {
    var view = build(listened().expireAfter((key, value) -> ofSeconds(value))).in(acme);
    view.put("long", 9L);
    view.get("short", key -> 2L);
    view.put("shortened", 100L);
    view.put("shortened", 3L);
    advance(ofSeconds(2).minusNanos(1));
    assertThat(view.getIfPresent("short")).isEqualTo(2);
    advance(ofSeconds(1).plusNanos(1));
    expectRemoved(
        new Removed(acme, "shortened", 100L, REPLACED),
        new Removed(acme, "short", 2L, EXPIRED),
        new Removed(acme, "shortened", 3L, EXPIRED));
    assertThat(view.asMap()).containsOnlyKeys("long");
  }

  @Test
  void zeroMeansAtOnceAndCenturiesWork() {
    var view = build(listened()).in(acme);
    view.put("k", 1L);
    assertThat(view.put("k", 2L, Duration.ZERO)).isTrue();
    assertThat(view.getIfPresent("k")).isNull();
    expectRemoved(new Removed(acme, "k", 1L, REPLACED), new Removed(acme, "k", 2L, EXPIRED));
    view.put("two centuries", 1L, ofDays(200 * 365));
    view.put("for ever", 1L, ofSeconds(Long.MAX_VALUE));
    advance(ofDays(199 * 365));
    assertThat(view.size()).isEqualTo(2);
    advance(ofDays(365));
    eventually(() -> removed.size() == 3);
    assertThat(view.asMap()).containsOnlyKeys("for ever");
  }

  @Test
  void aBadLifetimeIsRefusedByNameAndChangesNothing() {
    var view =
        build(weighed().expireAfter((key, value) -> value == 0 ? null : ofSeconds(5 - value)))
            .in(acme);
    view.put("k", 1L);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> view.put("k", 6L))
        .withMessageContaining("expireAfter");
    assertThatNullPointerException()
        .isThrownBy(() -> view.get("other", key -> 0L))
        .withMessageContaining("expireAfter");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> view.put("k", 2L, ofNanos(-1)))
        .withMessageContaining("lifetime");
    assertThat(view.asMap()).containsOnly(entry("k", 1L));
  }

  @Test
  void aPutsLifetimeReplacesTheSettingsUntilTheNextWrite() {
    var fixed =
        build(weighed().expireAfterWrite(ofSeconds(5)).expireAfter((k, v) -> ofSeconds(8)))
            .in(acme);
    var plain = build(weighed()).in(acme);
    fixed.put("own", 1L, ofSeconds(20));
    fixed.put("rewritten", 1L, ofSeconds(20));
    fixed.put("rewritten", 2L);
    plain.put("own", 1L, ofSeconds(1));
    plain.put("rewritten", 1L, ofSeconds(1));
    plain.put("rewritten", 2L);
    advance(ofSeconds(5));
    assertThat(fixed.asMap()).containsOnlyKeys("own");
    assertThat(plain.asMap()).containsOnlyKeys("rewritten");
  }

  @Test
  void readsDoNotExtendAnEntryBeyondItsLifetime() {
    var view = build(weighed().expireAfterAccess(ofSeconds(4))).in(acme);
    view.put("read", 1L);
    view.put("read", 2L, ofSeconds(7));
    view.put("idle", 1L, ofSeconds(100));
    view.put("shortened", 1L, ofSeconds(100));
    view.put("shortened", 2L, ofSeconds(1));
    for (int second = 1; second <= 7; second++) {
      advance(ofSeconds(1));
      assertThat(view.getIfPresent("shortened")).isNull();
      assertThat(view.getIfPresent("read")).isEqualTo(second < 7 ? 2L : null);
    }
    assertThat(view.size()).isZero();
  }

  @Test
  void aPinnedValueThatIsPutAgainWithALifetimeKeepsItsPin() {
    var view = build(listened()).in(acme);
    Long value = 3L << 30;
    view.put("k", value);
    try (var unused = view.pin("k")) {
      view.put("k", value, ofSeconds(1));
      acme.dropCaches();
      assertThat(view.getIfPresent("k")).isEqualTo(value);
      advance(ofSeconds(1));
      assertThat(view.size()).isZero();
      assertThat(view.bytes()).isEqualTo(value);
      assertThat(removed).isEmpty();
    }
    expectRemoved(new Removed(acme, "k", value, EXPIRED));
  }

  @Test
  void aReaderNeverMissesAKeyThatIsGivenALifetime() throws Exception {
    var view = build(weighed()).in(acme);
    int keys = 20_000;
    // The first hundred keys have one hash code, and so lie in the overflow map too.
    Function<Integer, Long> keyOf = n -> n < 100 ? ((long) n << 32) | n : n;
    IntStream.range(0, keys).forEach(n -> view.put(keyOf.apply(n), 1L));
    AtomicInteger at = new AtomicInteger();
    race(
        2,
        thread -> {
          for (int n = at.get(); n < keys; n = at.get()) {
            assertThat(view.getIfPresent(keyOf.apply(n))).isNotNull();
            if (thread == 0) {
              view.put(keyOf.apply(n), 2L, ofSeconds(1 + n % 2));
              at.incrementAndGet();
            }
          }
        });
    advance(ofSeconds(1));
    assertThat(view.size()).isEqualTo(keys / 2);
  }

  @Test
  void expiryStaysExactUnderHeavyEviction() {
    var view = build(weighed().maximumSize(200).expireAfter((k, v) -> ofSeconds(v))).in(acme);
    Random random = new Random(17);
    for (int key = 0; key < 20_000; key++) {
      view.put(key, 1L << random.nextInt(16));
      if (key % 100 == 0) {
        advance(ofSeconds(1));
        assertThat(view.size()).isEqualTo(List.copyOf(view.asMap().keySet()).size());
      }
    }
    assertThat(view.stats().removals(EXPIRED)).isPositive();
  }

  @Test
  void entriesWithAndWithoutLifetimesExpireExactlyThroughSplitsAndMerges() {
    var view = build(weighed()).in(acme);
    Random random = new Random(17);
    int[] due = new int[51];
    for (int key = 0; key < 20_000; key++) {
      int seconds = 1 + random.nextInt(50);
      if (key % 400 == 0) {
        view.put(key, 1L);
      } else {
        view.put(key, 1L, ofSeconds(seconds));
        due[seconds]++;
      }
    }
    long left = 20_000;
    for (int second = 1; second <= 50; second++) {
      advance(ofSeconds(1));
      left -= due[second];
      assertThat(view.size()).isEqualTo(left);
    }
  }
}
