package io.shrinker.core.heap;

import static com.google.common.math.LongMath.saturatedAdd;

import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.Ledger;
import io.shrinker.core.group.Protection;

/**
 * What an emergency leaves on the heap. The root's own sums will not do: they count off-heap bytes
 * too, and cannot tell whether a min and a low cover the same bytes. Allocates nothing.
 */
final class Shelter {
  private Shelter() {}

  /** Returns the heap usage that is left once all that no min or low covers has gone. */
  static long heapBytes(GroupNode root) {
    Protection protection = root.ledger().protection();
    return protection == null
        ? 0
        : saturatedAdd(ofChildren(root, protection), root.ledger().reserved());
  }

  private static long ofChildren(GroupNode group, Protection protection) {
    if (protection.min().ofChildren() == 0 && protection.low().ofChildren() == 0) {
      return 0;
    }
    long sum = 0;
    SparseBitmap<GroupNode> children = group.childSlots();
    for (int slot = children.nextMarked(0); slot >= 0; slot = children.nextMarked(slot + 1)) {
      GroupNode child = children.get(slot);
      sum = saturatedAdd(sum, child == null ? 0 : of(child));
    }
    return sum;
  }

  private static long of(GroupNode group) {
    Ledger ledger = group.ledger();
    Protection protection = ledger.protection();
    if (protection == null) {
      return 0;
    }
    long setting = Math.max(protection.min().setting(), protection.low().setting());
    // What the heap cannot take back uses up a setting first.
    long own = Math.min(group.usage(), setting) - saturatedAdd(ledger.offHeap(), ledger.reserved());
    long cap = saturatedAdd(protection.min().covered(), protection.low().covered());
    return Math.max(own, Math.min(cap, ofChildren(group, protection)));
  }
}
