package io.shrinker.core.reclaim;

import io.shrinker.core.account.ScanState;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.reclaim.ShrinkerInvoker.Batches;
import org.jspecify.annotations.Nullable;

/**
 * Heap pressure on accounts that hold objects but charge nothing for them. Proportional reclaim
 * skips those, as they free no bytes, so this walk scans a share of their objects.
 */
final class UnchargedReclaim extends SubtreeWalk {
  private final double rate;
  private final boolean urgent;

  UnchargedReclaim(CallbackWatchdog watchdog, double rate, boolean urgent) {
    super(new ReclaimContext(watchdog));
    this.rate = rate;
    this.urgent = urgent;
  }

  @Override
  @Nullable EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    EffectiveProtection below = above.below(child, !urgent);
    return below.exposure() > 0 ? below : null;
  }

  @Override
  boolean visit(ShrinkerAccount account, EffectiveProtection protection) {
    if (account.bytes() != 0 || account.shrinker.memoryType != MemoryType.HEAP) {
      return true;
    }
    try (ShrinkerInvoker invoker = context.invoker.begin(account, 0)) {
      long count = invoker == null ? ShrinkerInvoker.UNKNOWN : invoker.count();
      if (invoker == null || count == ShrinkerInvoker.UNKNOWN) {
        return true;
      }
      ScanState state = account.scanState;
      int seeks = account.shrinker.options.seeks();
      double share = urgent ? 2 : seeks == 0 ? Math.max(rate, 0.5) : rate * 2 / seeks;
      state.scanBudget =
          Math.min(state.scanBudget + count * share * protection.exposure(), 2.0 * count);
      invoker.scanWithinBudget(count, urgent ? Batches.URGENT : Batches.GENTLE);
    }
    return true;
  }
}
