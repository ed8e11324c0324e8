package io.shrinker.core.heap;

import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.reclaim.ProtectedBytes;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Whether there is an emergency. It lasts until a reclaim that began after it has ended, not for a
 * set time, which one pause of the collector could use up. Lock-free, and allocates nothing.
 */
final class EmergencyState {
  private final GroupNode root;
  private final AtomicLong raised = new AtomicLong();
  private final AtomicLong handled = new AtomicLong();
  private final AtomicLong emergencies = new AtomicLong();

  EmergencyState(GroupNode root) {
    this.root = root;
  }

  /** Begins or prolongs an emergency, unless nothing is held that could go. */
  void raise() {
    if (root.isMarked()) {
      if (raised.getAndIncrement() == handled.get()) {
        emergencies.incrementAndGet();
      }
      cutBudget();
    }
  }

  /** Lowers the budget to what an emergency leaves. */
  void cutBudget() {
    Budgets budgets = root.tree().budgets();
    budgets.setByHeap(Math.min(budgets.byHeap(), ProtectedBytes.onHeap(root)), true);
  }

  boolean isOn() {
    return raised.get() != handled.get();
  }

  /** Returns what to give to {@link #markHandled} after a reclaim that begins now. */
  long generation() {
    return raised.get();
  }

  void markHandled(long generation) {
    handled.accumulateAndGet(generation, Math::max);
  }

  long emergencies() {
    return emergencies.get();
  }
}
