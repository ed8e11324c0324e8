package io.shrinker.core.reclaim;

import io.shrinker.core.account.Pair;
import io.shrinker.core.account.Turn;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Kind;

/**
 * Heap pressure on the pairs that hold objects but charge nothing for them. A sweep cannot see
 * their bytes, so this walk has a share of their objects examined instead.
 */
final class Cull {
  private final Pass pass;
  private final double rate;
  private final boolean urgent;

  private Cull(Pass pass, double rate, boolean urgent) {
    this.pass = pass;
    this.rate = rate;
    this.urgent = urgent;
  }

  static void run(Callers callers, GroupNode root, double rate) {
    if (rate > 0 && root.isMarked()) {
      try (Pass pass = new Pass(callers, root, Cause.HEAP_BUDGET)) {
        new Cull(pass, rate, root.tree().budgets().inEmergency()).walk(root, Shield.TOP);
      }
    }
  }

  private void walk(GroupNode group, Shield shield) {
    for (int id = group.holdings().nextMarked(0);
        id >= 0;
        id = group.holdings().nextMarked(id + 1)) {
      Pair pair = Visit.markedIn(group, id);
      if (pair != null && pair.bytes() == 0 && pair.member().kind() == Kind.HEAP) {
        thin(pair, shield);
      }
    }
    long examined = pass.examined;
    long objects = pass.objectsFreed;
    long bytes = pass.bytesFreed;
    SparseBitmap<GroupNode> children = group.childSlots();
    for (int slot = children.nextMarked(0); slot >= 0; slot = children.nextMarked(slot + 1)) {
      GroupNode child = GroupNode.markedIn(children, slot);
      Shield below = child == null ? null : shield.below(child, !urgent);
      if (child != null && below != null && below.exposure() > 0) {
        walk(child, below);
      }
    }
    pass.book(group, examined, objects, bytes);
    group.settle();
  }

  private void thin(Pair pair, Shield shield) {
    try (Visit visit = Visit.begin(pass, pair, 0)) {
      long count = visit == null ? Visit.UNKNOWN : visit.count();
      if (visit == null || count == Visit.UNKNOWN) {
        return;
      }
      Turn turn = pair.turn();
      int seeks = pair.member().options().seeks();
      double share = urgent ? 2 : seeks == 0 ? Math.max(rate, 0.5) : rate * 2 / seeks;
      turn.credit = Math.min(turn.credit + count * share * shield.exposure(), 2.0 * count);
      Visit.Outcome outcome = Visit.Outcome.MORE;
      while (outcome == Visit.Outcome.MORE && turn.credit >= 1 && visit.freed() < count) {
        long examinedBefore = visit.examined();
        int objects = (int) Math.min(turn.credit, pair.member().options().batch());
        outcome = visit.scan(objects, Long.MAX_VALUE, urgent);
        turn.credit -= (double) (visit.examined() - examinedBefore);
      }
      if (outcome != Visit.Outcome.DEFERRED) {
        turn.credit %= 1;
      }
      if (visit.freed() >= count) {
        visit.settle();
      }
    }
  }
}
