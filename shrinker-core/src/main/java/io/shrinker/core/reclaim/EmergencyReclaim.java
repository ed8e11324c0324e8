package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackContext;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.group.ReclaimCause;
import org.jspecify.annotations.Nullable;

/**
 * The first answer to an emergency: empties the heap accounts that have no min or low on their way.
 *
 * <p>It waits for no account and allocates nothing, because in a full heap a thread that asks for
 * one byte is stopped until the next GC, which may be the last. What it passes by, such as an
 * account too small to have a request ready, is left to a {@link ProportionalReclaim}. Thread-safe:
 * the standby caller admits one thread at a time.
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
    if (account.shrinker().memoryType() == MemoryType.HEAP && account.emergencyRequest() != null) {
      DropCaches.empty(context, account, true);
    }
    return true;
  }
}
