package io.shrinker.core.heap;

import com.sun.management.ThreadMXBean;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.reclaim.Reclaimer;
import io.shrinker.core.schedule.MaintenanceScheduler;
import io.shrinker.lru.ShrinkableCache;
import java.lang.management.ManagementFactory;
import java.lang.ref.ReferenceQueue;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;

/** Takes the sentry's steps in a JVM's first emergency, and prints the bytes that they allocate. */
public final class EmergencyProgram implements ShrinkerRegistry {
  private final Executor nowhere = task -> {};
  private final CallbackWatchdog callers = new CallbackWatchdog(Long.MAX_VALUE);
  private final Reclaimer reclaimer = new Reclaimer(callers, nowhere);
  private final GroupTree tree = new GroupTree(reclaimer);
  private final ShrinkerTable members =
      new ShrinkerTable(
          tree, callers, () -> 0, nowhere, new MaintenanceScheduler(() -> 0, nowhere));

  private EmergencyProgram() {}

  public static void main(String[] args) {
    new EmergencyProgram().run();
  }

  private void run() {
    HeapBudgetUpdater updater =
        new HeapBudgetUpdater(tree, reclaimer, 0.75, new ReferenceQueue<>());
    tree.budgets().setWatcher(updater);
    updater.poll();
    List<ShrinkableCache<Integer, byte[]>> caches =
        List.of(
            ShrinkableCache.<Integer, byte[]>builder(this, "plain").build(),
            ShrinkableCache.<Integer, byte[]>builder(this, "timed")
                .expireAfterWrite(Duration.ofHours(1))
                .build());
    for (var cache : caches) {
      for (int key = 0; key < 1000; key++) {
        Group tenant = root().child("tenants").child(key < 990 ? "large" : "small");
        cache.in(tenant).put(key, new byte[4096]);
      }
    }
    EmergencyWarmup.run();
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    EmergencyState emergency = updater.emergencyState;

    long before = threads.getCurrentThreadAllocatedBytes();
    emergency.raise();
    if (updater.checkWithoutAllocating()) {
      reclaimer.reclaimInEmergency(tree.root());
    }
    long allocated = threads.getCurrentThreadAllocatedBytes() - before;

    System.out.println("left=" + root().usage() + " allocated=" + allocated);
  }

  @Override
  public Group root() {
    return tree.root();
  }

  @Override
  public Registration register(String name, Shrinker shrinker, ShrinkerOptions options) {
    return members.register(name, shrinker, options);
  }

  @Override
  public void addGroupListener(GroupListener listener) {
    tree.addListener(listener);
  }

  @Override
  public void removeGroupListener(GroupListener listener) {
    tree.removeListener(listener);
  }
}
