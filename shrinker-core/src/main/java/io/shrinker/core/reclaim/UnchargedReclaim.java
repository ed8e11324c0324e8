package io.shrinker.core.reclaim;

import io.shrinker.core.account.ScanState;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimCause;
import org.jspecify.annotations.Nullable;

/**
 * Heap pressure on the pairs that hold objects but charge nothing for them. A sweep cannot see
 * their bytes, so this walk has a share of their objects examined instead.
 */
final class UnchargedReclaim extends SubtreeWalk {
  private final double rate;
  private final boolean urgent;

  private UnchargedReclaim(ReclaimContext pass, double rate, boolean urgent) {
    super(pass);
    this.rate = rate;
    this.urgent = urgent;
  }

  static void run(CallbackWatchdog callers, GroupNode root, double rate) {
    if (rate > 0 && root.isMarked()) {
      ReclaimContext pass = new ReclaimContext(callers);
      pass.run(
          new UnchargedReclaim(pass, rate, root.tree().budgets().inEmergency()),
          root,
          ReclaimCause.HEAP_BUDGET);
    }
  }

  @Override
  void run(GroupNode root) {
    walk(root);
  }

  @Override
  @Nullable EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    EffectiveProtection below = above.below(child, !urgent);
    return below.exposure() > 0 ? below : null;
  }

  @Override
  boolean visit(ShrinkerAccount pair, EffectiveProtection shield) {
    if (pair.bytes() == 0 && pair.shrinker().memoryType() == MemoryType.HEAP) {
      thin(pair, shield);
    }
    return true;
  }

  private void thin(ShrinkerAccount pair, EffectiveProtection shield) {
    try (ShrinkerInvoker visit = context.invoker.begin(pair, 0)) {
      long count = visit == null ? ShrinkerInvoker.UNKNOWN : visit.count();
      if (visit == null || count == ShrinkerInvoker.UNKNOWN) {
        return;
      }
      ScanState turn = pair.scanState();
      int seeks = pair.shrinker().options().seeks();
      double share = urgent ? 2 : seeks == 0 ? Math.max(rate, 0.5) : rate * 2 / seeks;
      turn.scanBudget = Math.min(turn.scanBudget + count * share * shield.exposure(), 2.0 * count);
      visit.scanWithinBudget(
          count, urgent ? ShrinkerInvoker.Batches.URGENT : ShrinkerInvoker.Batches.GENTLE);
    }
  }
}
