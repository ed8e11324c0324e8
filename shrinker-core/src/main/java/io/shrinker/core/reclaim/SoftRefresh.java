package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.api.Shrinker;
import io.shrinker.api.internal.AllocatingShrinker;
import io.shrinker.api.internal.SoftShrinker;
import io.shrinker.api.internal.SoftShrinker.Retainer;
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
  private final Retainer retainer;
  private long softBytes;
  private long slowBytes;

  private SoftRefresh(CallbackWatchdog watchdog, Retainer retainer) {
    super(new ReclaimContext(watchdog));
    this.retainer = retainer;
  }

  static HeldBytes run(CallbackWatchdog watchdog, GroupNode top, Retainer retainer) {
    StackCheck.requireRoom();
    SoftRefresh refresh = new SoftRefresh(watchdog, retainer);
    try (CallbackContext unused = refresh.context.callbackContext.open()) {
      refresh.walk(top);
    }
    return new HeldBytes(refresh.softBytes, refresh.slowBytes);
  }

  @Override
  boolean visit(ShrinkerAccount account, EffectiveProtection protection) {
    try {
      Shrinker shrinker = context.callbackContext.enter(account.shrinker.guarded);
      if (shrinker instanceof AllocatingShrinker) {
        long unprotected = Math.max(0, account.bytes() - account.strongBytes());
        slowBytes = LongMath.saturatedAdd(slowBytes, unprotected);
      }
      if (!(shrinker instanceof SoftShrinker holder)) {
        return true;
      }
      softBytes = LongMath.saturatedAdd(softBytes, holder.refresh(account.group(), retainer));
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
