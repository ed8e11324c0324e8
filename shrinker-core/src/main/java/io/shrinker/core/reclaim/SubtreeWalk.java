package io.shrinker.core.reclaim;

import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.group.AccountView;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.ReclaimCursor;
import org.jspecify.annotations.Nullable;

/**
 * A walk over the marked accounts of a subtree, in which a group's own accounts come before its
 * children. It follows the bitmaps, so it never sees an empty account or an idle group, and it
 * allocates nothing itself.
 */
abstract class SubtreeWalk {
  final ReclaimContext context;

  /** Where the walk resumes; null for one that always starts at the beginning. */
  @Nullable ReclaimCursor cursor;

  SubtreeWalk(ReclaimContext context) {
    this.context = context;
  }

  /** Does the work of the pass, with one {@link #walk} or several. */
  void run(GroupNode top) {
    walk(top);
  }

  /** Returns the protection under which to enter a child, or null to skip the child. */
  @Nullable EffectiveProtection enter(GroupNode child, EffectiveProtection above) {
    return above;
  }

  /** Reclaims from one account, and returns whether the walk is finished with it. */
  abstract boolean visit(ShrinkerAccount account, EffectiveProtection protection);

  boolean hasEnough() {
    return false;
  }

  /** Goes on to the end of the subtree; returns true if it stopped early with enough. */
  final boolean walk(GroupNode top) {
    return walk(top, EffectiveProtection.TOP, 0);
  }

  private boolean walk(GroupNode group, EffectiveProtection protection, int level) {
    SparseBitmap<AccountView> accounts = group.accounts();
    int first = cursor == null ? 0 : cursor.account(level);
    for (int id = accounts.nextMarked(first); id >= 0; id = accounts.nextMarked(id + 1)) {
      ShrinkerAccount account = (ShrinkerAccount) accounts.getOrUnmark(id);
      boolean finished = account == null || visit(account, protection);
      if (cursor != null) {
        cursor.moveToAccount(level, finished ? id + 1 : id);
      }
      if (hasEnough()) {
        return true;
      }
    }
    long scanned = context.objectsScanned;
    long objects = context.objectsFreed;
    long bytes = context.bytesFreed;
    boolean enough = walkChildren(group.childSlots(), protection, level);
    context.recordProgress(group, scanned, objects, bytes);
    if (!enough) {
      group.unmarkIfEmpty();
    }
    return enough;
  }

  private boolean walkChildren(
      SparseBitmap<GroupNode> children, EffectiveProtection protection, int level) {
    int first = cursor == null ? 0 : cursor.child(level);
    for (int slot = children.nextMarked(first); slot >= 0; slot = children.nextMarked(slot + 1)) {
      if (cursor != null) {
        cursor.moveToChild(level, slot);
      }
      GroupNode child = children.getOrUnmark(slot);
      if (child != null) {
        context.groupsVisited++;
        EffectiveProtection below = enter(child, protection);
        if (below != null && walk(child, below, level + 1)) {
          return true;
        }
      }
    }
    return false;
  }
}
