package io.shrinker.lru.weight;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.testing.GcFinalization;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.lang.ref.WeakReference;
import java.time.format.DateTimeFormatter;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Two values have one tag once in 256 times, and then one more entry pays. The tests allow it. */
@SuppressWarnings("UnusedVariable") // The estimator reads the records.
class SharedObjectsTest {
  private static final int LARGE = 100_000;

  private final SizeEstimator estimator = new SizeEstimator("test");
  private final byte[] context = new byte[LARGE];

  record Row(int id, Object member) {}

  private LongStream weights(int from, int to, Object member) {
    return IntStream.range(from, to).mapToLong(i -> estimator.applyAsLong(i, new Row(i, member)));
  }

  @Test
  void theFirstEntryPaysInFullTheSecondHalfAndTheRestNothing() {
    long[] weights = weights(0, 1_000, context).toArray();
    assertThat(weights[0]).isGreaterThan(LARGE);
    assertThat(LongStream.of(weights).filter(bytes -> bytes > 100 && bytes < LARGE))
        .isNotEmpty()
        .allMatch(bytes -> bytes / 1_000 == LARGE / 2 / 1_000);
    assertThat(LongStream.of(weights).skip(8)).allMatch(bytes -> bytes < 100);
  }

  @Test
  void newVersionsOfOneEntryShareNothing() {
    for (int version = 0; version < 1_000; version++) {
      assertThat(estimator.applyAsLong("key", new Row(version, context))).isGreaterThan(LARGE);
    }
  }

  @Test
  void oneValueUnderManyKeysIsChargedToEach() {
    Row row = new Row(1, context);
    for (int key = 0; key < 1_000; key++) {
      assertThat(estimator.applyAsLong(key, row)).isGreaterThan(LARGE);
    }
  }

  @Test
  void twoEntriesThatArePutAgainAndAgainKeepPaying() {
    for (int put = 0; put < 1_000; put++) {
      assertThat(estimator.applyAsLong(put % 2, new Row(put, context))).isGreaterThan(LARGE / 2);
    }
  }

  @Test
  void whatIsSharedStaysKnownThroughAFloodOfPrivateObjects() {
    assertThat(weights(0, 8, context).min().orElseThrow()).isLessThan(100);
    for (int key = 0; key < 400; key++) {
      estimator.applyAsLong(key, IntStream.range(0, 200).mapToObj(i -> new byte[8]).toList());
    }
    assertThat(weights(8, 100, context)).allMatch(bytes -> bytes < 100);
  }

  @Test
  void aContextThatAppearsLateIsLearnedAsQuickly() {
    for (int key = 0; key < 2_000; key++) {
      estimator.applyAsLong(key, new Row(key, new byte[8]));
    }
    assertThat(weights(0, 100, context).toArray()[8]).isLessThan(100);
  }

  @Test
  void nothingIsKeptAlive() {
    GcFinalization.awaitClear(learnOne());
    assertThat(estimator.applyAsLong(1, new Row(1, context))).isGreaterThan(LARGE);
  }

  private WeakReference<Object> learnOne() {
    Object member = new byte[LARGE];
    assertThat(weights(0, 8, member).min().orElseThrow()).isLessThan(100);
    return new WeakReference<>(member);
  }

  @Test
  void infrastructureIsFreeFromTheFirstEntryUnlessItIsTheValue() {
    DateTimeFormatter formatter = DateTimeFormatter.ofPattern("yyyy");
    assertThat(estimator.sizeOf(new Row(1, formatter)))
        .isEqualTo(SizeEstimator.shallowSizeOf(Row.class));
    assertThat(estimator.sizeOf(formatter))
        .isGreaterThanOrEqualTo(SizeEstimator.shallowSizeOf(DateTimeFormatter.class));
  }

  @Test
  void aCacheLearnsFromThePutsThatItRefuses() {
    try (var memory = MemoryManager.builder().watchHeap(false).jmx(false).build()) {
      memory.root().setLimits(Limits.none().withMax(LARGE / 3));
      CacheView<Integer, Row> rows =
          ShrinkableCache.<Integer, Row>builder(memory, "rows").build().in(memory.root());
      for (int key = 0; key < 100; key++) {
        rows.put(key, new Row(key, context));
      }
      assertThat(rows.size()).isBetween(92L, 98L);
    }
  }
}
