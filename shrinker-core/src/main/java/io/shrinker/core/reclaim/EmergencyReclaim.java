package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackContext;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimCause;
import org.jspecify.annotations.Nullable;

/**
 * Empties the heap accounts that have no min or low above them, when the heap is about to run out.
 *
 * <p>It waits for no lock and allocates nothing, because an allocation would block until the next
 * GC, which may end in {@code OutOfMemoryError}. Accounts that are busy, or too small to have a
 * request made in advance, are left to {@link ProportionalReclaim}. The standby context admits one
 * thread at a time.
 */
final class EmergencyReclaim extends SubtreeWalk {
  EmergencyReclaim(CallbackContext standby, long deadlineNanos) {
    super(new ReclaimContext(standby, deadlineNanos));
  }

  /** Returns false, having done nothing, if another thread is using this one. */
  boolean tryRun(GroupNode root) {
    if (!context.callbackContext.tryTake()) {
      return false;
    }
    context.run(this, root, ReclaimCause.HEAP_BUDGET);
    return true;
  }

  @Override
  @Nullable EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    return ProtectedBytes.hasSetting(child) ? null : above;
  }

  @Override
  boolean visit(ShrinkerAccount account, EffectiveProtection protection) {
    if (account.shrinker.memoryType == MemoryType.HEAP && account.emergencyRequest() != null) {
      DropCaches.empty(context, account, true);
    }
    return true;
  }
}
