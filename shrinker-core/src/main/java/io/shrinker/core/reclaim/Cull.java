package io.shrinker.core.reclaim;

import io.shrinker.core.account.Pair;
import io.shrinker.core.account.Turn;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;
import org.jspecify.annotations.Nullable;

/**
 * Heap pressure on the pairs that hold objects but charge nothing for them. A sweep cannot see
 * their bytes, so this walk has a share of their objects examined instead.
 */
final class Cull extends Walk {
  private final double rate;
  private final boolean urgent;

  private Cull(Pass pass, double rate, boolean urgent) {
    super(pass);
    this.rate = rate;
    this.urgent = urgent;
  }

  static void run(Callers callers, GroupNode root, double rate) {
    if (rate > 0 && root.isMarked()) {
      Pass pass = new Pass(callers);
      pass.run(new Cull(pass, rate, root.tree().budgets().inEmergency()), root, Cause.HEAP_BUDGET);
    }
  }

  @Override
  void run(GroupNode root) {
    walk(root);
  }

  @Override
  @Nullable Shield enter(GroupNode child, Shield above) {
    Shield below = above.below(child, !urgent);
    return below.exposure() > 0 ? below : null;
  }

  @Override
  boolean visit(Pair pair, Shield shield) {
    if (pair.bytes() == 0 && pair.member().kind() == Kind.HEAP) {
      thin(pair, shield);
    }
    return true;
  }

  private void thin(Pair pair, Shield shield) {
    try (Visit visit = pass.visit.begin(pair, 0)) {
      long count = visit == null ? Visit.UNKNOWN : visit.count();
      if (visit == null || count == Visit.UNKNOWN) {
        return;
      }
      Turn turn = pair.turn();
      int seeks = pair.member().options().seeks();
      double share = urgent ? 2 : seeks == 0 ? Math.max(rate, 0.5) : rate * 2 / seeks;
      turn.credit = Math.min(turn.credit + count * share * shield.exposure(), 2.0 * count);
      visit.scanForCredit(count, urgent ? Visit.Batches.URGENT : Visit.Batches.GENTLE);
    }
  }
}
