package io.shrinker.core.reclaim;

import io.shrinker.core.account.Pair;
import io.shrinker.core.callback.Caller;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import org.jspecify.annotations.Nullable;

/**
 * The first answer to an emergency: empties the heap pairs that have no min or low on their way.
 *
 * <p>It waits for no pair and allocates nothing, because in a full heap a thread that asks for one
 * byte is stopped until the next collection, which may be the last. What it passes by, such as a
 * pair too small to have a request ready, is left to a {@link Sweep}. Thread-safe: the standby
 * caller admits one thread at a time.
 */
final class Jettison extends Walk {
  Jettison(Caller standby, long deadlineNanos) {
    super(new Pass(standby, deadlineNanos));
  }

  /** Returns false, having done nothing, if another thread is using this one. */
  boolean tryRun(GroupNode root) {
    if (!pass.caller.tryTake()) {
      return false;
    }
    pass.run(this, root, Cause.HEAP_BUDGET);
    return true;
  }

  @Override
  void run(GroupNode root) {
    walk(root);
  }

  @Override
  @Nullable Shield enter(GroupNode child, Shield above) {
    return ProtectedBytes.hasSetting(child) ? null : above;
  }

  @Override
  boolean visit(Pair pair, Shield shield) {
    if (pair.member().kind() == Kind.HEAP && pair.forAll() != null) {
      Drop.empty(pass, pair, true);
    }
    return true;
  }
}
