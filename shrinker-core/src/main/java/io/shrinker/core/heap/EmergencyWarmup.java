package io.shrinker.core.heap;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.account.ScanState;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.core.schedule.MaintenanceScheduler;
import java.util.concurrent.Executor;

/**
 * An emergency in a scratch tree. Loading and linking its code takes memory and tens of
 * milliseconds, and the first real emergency has neither.
 */
final class EmergencyWarmup implements Shrinker {
  private static final long OBJECT_BYTES = ShrinkerAccount.EMERGENCY_REQUEST_MIN_BYTES;

  private final Group group;
  private final Account account;

  private EmergencyWarmup(Group group, ShrinkerTable shrinkers) {
    this.group = group;
    this.account = shrinkers.register("warm-up", this, ShrinkerOptions.defaults()).account(group);
    account.charge(2 * OBJECT_BYTES);
    account.markNonEmpty();
  }

  /** Runs it, touching nothing outside. */
  static void run() {
    Executor nowhere = task -> {};
    CallbackWatchdog watchdog = new CallbackWatchdog(Long.MAX_VALUE);
    Reclaimer reclaimer = new Reclaimer(watchdog, nowhere);
    GroupTree tree = new GroupTree(reclaimer);
    MaintenanceScheduler maintenance = new MaintenanceScheduler(System::nanoTime, nowhere);
    ShrinkerTable shrinkers =
        new ShrinkerTable(tree, watchdog, System::nanoTime, nowhere, maintenance);
    Group withMin = tree.root().child("protected");
    withMin.setLimits(Limits.none().withMin(OBJECT_BYTES));
    new EmergencyWarmup(withMin, shrinkers);
    new EmergencyWarmup(tree.root().child("exposed"), shrinkers);
    // A spike's first reclaim also waits for a scan lock, and queues the root for the background.
    ScanState busy = new ScanState();
    if (busy.tryLock(0)) {
      busy.tryLock(1);
    }
    tree.budgets().setByHeap(3 * OBJECT_BYTES, false);
    reclaimer.enforceLater(tree.root());
    reclaimer.runPending();
    EmergencyState emergencyState = new EmergencyState(tree.root());
    emergencyState.raise();
    reclaimer.enforceHeapBudget(tree.root());
    reclaimer.reclaimUncharged(tree.root(), 1);
    emergencyState.markHandled(emergencyState.generation());
  }

  @Override
  public long count(Group asked) {
    return group.usage() / OBJECT_BYTES;
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    account.uncharge(OBJECT_BYTES);
    return ScanResult.of(1, 1);
  }
}
