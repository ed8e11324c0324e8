package io.shrinker.lru;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * What one {@link ListShrinker} holds in one group: a list for each sibling that has added there.
 *
 * <p>Its monitor guards it, its lists and their nodes; only {@link #size} is read without it. A
 * shelf that empties is retired for good, and the group's next item gets a new one.
 */
final class GroupLists {
  private static final AtomicLongFieldUpdater<GroupLists> SIZE =
      AtomicLongFieldUpdater.newUpdater(GroupLists.class, "size");

  final Group group;
  final Account account;
  boolean retired;

  /** The items on all lists. The lists keep it. */
  volatile long size;

  private @Nullable LruList first;

  GroupLists(Group group, Account account) {
    this.group = group;
    this.account = account;
  }

  /** A count that is late to see this costs one spare scan, so it needs no fence. */
  void shrinkTo(long items) {
    SIZE.lazySet(this, items);
  }

  @Nullable LruList find(GroupLru<?> owner) {
    LruList list = first;
    while (list != null && list.owner != owner) {
      list = list.sibling;
    }
    return list;
  }

  LruList findOrCreate(GroupLru<?> owner) {
    LruList last = null;
    for (LruList list = first; list != null; list = list.sibling) {
      if (list.owner == owner) {
        return list;
      }
      last = list;
    }
    LruList created = new LruList(owner, this);
    if (last == null) {
      first = created;
    } else {
      last.sibling = created;
    }
    return created;
  }

  void startLap() {
    for (LruList list = first; list != null; list = list.sibling) {
      list.startLap();
    }
  }

  /** Returns the list that is least far through the lap, so that all finish it together. */
  @Nullable LruList mostBehind() {
    LruList chosen = null;
    for (LruList list = first; list != null; list = list.sibling) {
      if (list.hasDue() && (chosen == null || list.isBehind(chosen))) {
        chosen = list;
      }
    }
    return chosen;
  }

  /** Moves up to that many items; see {@link LruList#adoptYoungest}. Hold both shelves' locks. */
  void moveTo(GroupLists heir, int maxItems, @Nullable Account charged) {
    int left = maxItems;
    for (LruList list = first; list != null; list = list.sibling) {
      LruList target = heir.findOrCreate(list.owner);
      for (; left > 0 && list.size() > 0; left--) {
        target.adoptYoungest(list, charged);
      }
    }
  }
}
