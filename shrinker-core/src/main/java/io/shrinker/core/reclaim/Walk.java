package io.shrinker.core.reclaim;

import io.shrinker.core.account.Pair;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.group.GroupNode;
import org.jspecify.annotations.Nullable;

/** Goes once through the marked pairs of a subtree, from its start. Allocates nothing itself. */
abstract class Walk {
  final Pass pass;

  Walk(Pass pass) {
    this.pass = pass;
  }

  /** Returns the shield under which to enter a child, or null to pass it by. */
  abstract @Nullable Shield enter(GroupNode child, Shield above);

  abstract void visit(Pair pair, Shield shield);

  final void walk(GroupNode group, Shield shield) {
    for (int id = group.holdings().nextMarked(0);
        id >= 0;
        id = group.holdings().nextMarked(id + 1)) {
      Pair pair = Visit.markedIn(group, id);
      if (pair != null) {
        visit(pair, shield);
      }
    }
    long examined = pass.examined;
    long objects = pass.objectsFreed;
    long bytes = pass.bytesFreed;
    SparseBitmap<GroupNode> children = group.childSlots();
    for (int slot = children.nextMarked(0); slot >= 0; slot = children.nextMarked(slot + 1)) {
      GroupNode child = GroupNode.markedIn(children, slot);
      Shield below = child == null ? null : enter(child, shield);
      if (child != null && below != null) {
        pass.groupsVisited++;
        walk(child, below);
      }
    }
    pass.book(group, examined, objects, bytes);
    group.settle();
  }
}
