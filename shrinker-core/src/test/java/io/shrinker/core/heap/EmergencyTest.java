package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.schedule.MaintenanceScheduler;
import java.lang.ref.WeakReference;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.slf4j.LoggerFactory;

/**
 * The test takes the watcher's steps itself, and raises the emergencyState as another thread would.
 */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class EmergencyTest {
  private final Executor nowhere = task -> {};
  private final CallbackWatchdog callers = new CallbackWatchdog(Long.MAX_VALUE);
  private final Reclaimer reclaimer = new Reclaimer(callers, nowhere);
  private final GroupTree tree = new GroupTree(reclaimer);
  private final ShrinkerTable members =
      new ShrinkerTable(
          tree, callers, () -> 0, nowhere, new MaintenanceScheduler(() -> 0, nowhere));
  private final HeapMonitor watch = new HeapMonitor(tree, reclaimer, members, 0.75, Long.MAX_VALUE);

  /** Objects of one byte. */
  private final class Pile implements Shrinker {
    final Account account;
    long objects;
    boolean refuses;

    Pile(Group group, long objects, boolean offHeap) {
      this.objects = objects;
      ShrinkerOptions options = ShrinkerOptions.defaults().withOffHeap(offHeap);
      account = members.register("pile", this, options).account(group);
      account.charge(objects);
      account.markNonEmpty();
    }

    @Override
    public long count(Group group) {
      return objects;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      if (refuses) {
        return ScanResult.stop();
      }
      int freed = (int) Math.min(objects, Math.min(request.maxObjects(), request.bytesWanted()));
      objects -= freed;
      account.uncharge(freed);
      return ScanResult.of(freed, freed);
    }
  }

  private Group tenant(String name, long min, long low) {
    Group group = tree.root().child("tenants").child(name);
    group.setLimits(Limits.none().withMin(min).withLow(low));
    return group;
  }

  private void emergency() {
    watch.updater.emergencyState.raise();
    watch.step();
    assertThat(watch.updater.emergencyState.isOn()).isFalse();
  }

  @Test
  void anAlarmIsNotAnsweredWithoutASweepThoughItsRaiserHasYetToCutTheBudget() {
    Pile pile = new Pile(tenant("plain", 0, 0), 1000, false);
    emergency();
    assertThat(pile.objects).isZero();
  }

  @Test
  void anEmergencyOutlastsAPairThatCannotGiveAtOnce() {
    Pile pile = new Pile(tenant("plain", 0, 0), 1000, false);
    pile.refuses = true;
    watch.updater.emergencyState.raise();
    watch.step();
    assertThat(watch.updater.emergencyState.isOn()).isTrue();
    pile.refuses = false;
    watch.step();
    assertThat(pile.objects).isZero();
    assertThat(watch.updater.emergencyState.isOn()).isFalse();
  }

  @Test
  void anEmergencyEndsThoughSomeBytesNeverGo() {
    new Pile(tenant("plain", 0, 0), 1000, false).refuses = true;
    watch.updater.emergencyState.raise();
    for (int step = 0; step < HeapMonitor.MAX_FAILED_STEPS; step++) {
      assertThat(watch.updater.emergencyState.isOn()).isTrue();
      watch.step();
    }
    assertThat(watch.updater.emergencyState.isOn()).isFalse();
  }

  @Test
  void oneTenantsMinAndAnothersLowBothHold() {
    Pile min = new Pile(tenant("min", 300, 0), 1000, false);
    Pile low = new Pile(tenant("low", 0, 400), 1000, false);
    Pile both = new Pile(tenant("both", 100, 200), 1000, false);
    Pile plain = new Pile(tenant("plain", 0, 0), 1000, false);
    Reservation reservation = tree.root().reserve(150);
    emergency();
    reservation.close();
    assertThat(new long[] {min.objects, low.objects, both.objects, plain.objects})
        .containsExactly(300, 400, 200, 0);
  }

  @Test
  void protectedOffHeapBytesShelterNothingOnTheHeap() {
    Pile direct = new Pile(tenant("direct", 5000, 0), 5000, true);
    Pile plain = new Pile(tenant("plain", 0, 0), 1000, false);
    emergency();
    assertThat(plain.objects).isZero();
    assertThat(direct.objects).isEqualTo(5000);
  }

  @Test
  void aHeapTooFullToBeReadLosesNoBytes() {
    Pile pile = new Pile(tree.root(), 0, false);
    tree.budgets().setGcSentinel(new WeakReference<>(null));
    tree.budgets()
        .setWatcher(
            new Budgets.Watcher() {
              @Override
              public void poll() {
                throw new OutOfMemoryError("staged");
              }

              @Override
              public boolean checkWithoutAllocating() {
                return false;
              }

              @Override
              public void reserved(long bytes, boolean closing) {
                poll();
              }
            });
    try {
      pile.account.charge(10);
      tree.root().reserve(500).close();
    } catch (OutOfMemoryError escaped) {
      throw new AssertionError(escaped); // JUnit would end the whole run.
    }
    assertThat(tree.root().usage()).isEqualTo(10);
  }

  @Test
  void aBlockedLogHoldsOnlyOneWatcher() throws InterruptedException {
    CountDownLatch entered = new CountDownLatch(1);
    CountDownLatch release = new CountDownLatch(1);
    AppenderBase<ILoggingEvent> blocked =
        new AppenderBase<>() {
          @Override
          protected void append(ILoggingEvent event) {
            entered.countDown();
            Uninterruptibles.awaitUninterruptibly(release);
          }
        };
    blocked.start();
    Logger logger = (Logger) LoggerFactory.getLogger(LoggerNames.HEAP);
    logger.addAppender(blocked);
    HeapLog log = new HeapLog(members::stats);
    HeapSnapshot exhausted = new HeapSnapshot(100, 0, 0, 90, 1, 0, true, 90, 0);
    Thread first = new Thread(() -> log.note(exhausted, 0));
    Thread second = new Thread(() -> log.note(exhausted, 0));
    try {
      first.start();
      entered.await();
      second.start();
      second.join(30_000);
      assertThat(second.isAlive()).isFalse();
    } finally {
      release.countDown();
      first.join();
      logger.detachAppender(blocked);
    }
  }
}
