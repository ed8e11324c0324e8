package io.shrinker.core.account;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ScanStateTest {
  private final ScanState turn = new ScanState();

  @Test
  void aTurnIsTakenOnceUntilItIsReleased() {
    assertThat(turn.isHeldByCurrentThread()).isFalse();
    assertThat(turn.tryLock(0)).isTrue();
    assertThat(turn.isHeldByCurrentThread()).isTrue();
    assertThat(turn.tryLock(1)).isFalse();
    turn.unlock();
    assertThat(turn.tryLock(0)).isTrue();
  }

  @Test
  void aPatientThreadGetsTheTurnWhenItIsReleased() throws Exception {
    turn.tryLock(0);
    FutureTask<Boolean> taken = new FutureTask<>(() -> turn.tryLock(60_000));
    Thread waiter = new Thread(taken);
    waiter.start();
    while (waiter.isAlive() && waiter.getState() != Thread.State.TIMED_WAITING) {
      LockSupport.parkNanos(100_000);
    }
    turn.unlock();
    assertThat(taken.get()).isTrue();
    assertThat(turn.isHeldByCurrentThread()).isFalse();
  }

  @Test
  void eachSetbackDoublesTheVisitsSkippedUpToABound() {
    assertThat(IntStream.range(0, 8).map(setback -> skipsAfterSetback()).toArray())
        .containsExactly(1, 2, 4, 8, 16, 32, 64, 64);
    turn.backOff();
    turn.resetBackOff();
    assertThat(turn.skipsVisit()).isFalse();
    assertThat(skipsAfterSetback()).isEqualTo(1);
  }

  @Test
  void talliesAddUp() {
    turn.recordCount();
    turn.recordScan(5, 3, 70);
    turn.recordTime(11);
    ScanCounters sum = new ScanCounters();
    sum.add(turn);
    sum.add(turn);
    assertThat(new long[] {turn.objectsScanned, turn.bytesFreed}).containsExactly(5, 70);
    assertThat(new long[] {sum.countCalls, sum.scanCalls, sum.objectsFreed, sum.nanos})
        .containsExactly(2, 2, 6, 22);
  }

  private int skipsAfterSetback() {
    turn.backOff();
    return (int) IntStream.range(0, 100).filter(visit -> turn.skipsVisit()).count();
  }
}
