package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.api.internal.SoftShrinker;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.callback.CallbackContext;
import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.thread.StackCheck;

/**
 * Calls {@link SoftShrinker#refresh} for the marked accounts of a subtree, and clears the marks of
 * those that the collector has emptied. It is no reclaim pass, and is not counted as one.
 */
final class SoftRefresh extends SubtreeWalk {
  private long softBytes;

  private SoftRefresh(CallbackWatchdog watchdog) {
    super(new ReclaimContext(watchdog));
  }

  /** Returns the bytes in the subtree that the collector may take. */
  static long run(CallbackWatchdog watchdog, GroupNode top) {
    StackCheck.requireRoom();
    SoftRefresh refresh = new SoftRefresh(watchdog);
    try (CallbackContext unused = refresh.context.callbackContext.open()) {
      refresh.walk(top);
    }
    return refresh.softBytes;
  }

  @Override
  boolean visit(ShrinkerAccount account, EffectiveProtection protection) {
    try {
      if (context.callbackContext.enter(account.shrinker.guarded) instanceof SoftShrinker holder) {
        softBytes = LongMath.saturatedAdd(softBytes, holder.refresh(account.group()));
      } else {
        return true;
      }
    } finally {
      context.callbackContext.leave();
    }
    if (account.bytes() == 0) {
      try (ShrinkerInvoker invoker = context.invoker.begin(account, 0)) {
        if (invoker != null) {
          invoker.unmarkIfEmpty();
        }
      }
    }
    return true;
  }
}
