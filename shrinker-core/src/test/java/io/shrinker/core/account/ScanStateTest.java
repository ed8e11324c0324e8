package io.shrinker.core.account;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ScanStateTest {
  private final ScanState state = new ScanState();

  @Test
  void theScanLockHasOneOwnerUntilItIsUnlocked() {
    assertThat(state.isHeldByCurrentThread()).isFalse();
    assertThat(state.tryLock(0)).isTrue();
    assertThat(state.isHeldByCurrentThread()).isTrue();
    assertThat(state.tryLock(1)).isFalse();
    state.unlock();
    assertThat(state.tryLock(0)).isTrue();
  }

  @Test
  void aWaitingThreadGetsTheScanLockWhenItIsUnlocked() throws Exception {
    state.tryLock(0);
    FutureTask<Boolean> taken = new FutureTask<>(() -> state.tryLock(60_000));
    Thread waiter = new Thread(taken);
    waiter.start();
    while (waiter.isAlive() && waiter.getState() != Thread.State.TIMED_WAITING) {
      LockSupport.parkNanos(100_000);
    }
    state.unlock();
    assertThat(taken.get()).isTrue();
    assertThat(state.isHeldByCurrentThread()).isFalse();
  }

  @Test
  void eachBackOffDoublesTheVisitsSkippedUpToABound() {
    assertThat(IntStream.range(0, 8).map(setback -> skipsAfterSetback()).toArray())
        .containsExactly(1, 2, 4, 8, 16, 32, 64, 64);
    state.backOff();
    state.resetBackOff();
    assertThat(state.skipsVisit()).isFalse();
    assertThat(skipsAfterSetback()).isEqualTo(1);
  }

  @Test
  void countersAddUp() {
    state.recordCount();
    state.recordScan(5, 3, 70);
    state.recordTime(11);
    ScanCounters sum = new ScanCounters();
    sum.add(state);
    sum.add(state);
    assertThat(new long[] {state.objectsScanned, state.bytesFreed}).containsExactly(5, 70);
    assertThat(new long[] {sum.countCalls, sum.scanCalls, sum.objectsFreed, sum.nanos})
        .containsExactly(2, 2, 6, 22);
  }

  private int skipsAfterSetback() {
    state.backOff();
    return (int) IntStream.range(0, 100).filter(visit -> state.skipsVisit()).count();
  }
}
