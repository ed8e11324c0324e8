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
final class Shelf {
  private static final AtomicLongFieldUpdater<Shelf> SIZE =
      AtomicLongFieldUpdater.newUpdater(Shelf.class, "size");

  final Group group;
  final Account account;
  boolean retired;

  /** The items on all lists. The lists keep it. */
  volatile long size;

  private @Nullable AgeList first;

  Shelf(Group group, Account account) {
    this.group = group;
    this.account = account;
  }

  /** A count that is late to see this costs one spare scan, so it needs no fence. */
  void shrinkTo(long items) {
    SIZE.lazySet(this, items);
  }

  @Nullable AgeList find(GroupLru<?> owner) {
    AgeList list = first;
    while (list != null && list.owner != owner) {
      list = list.sibling;
    }
    return list;
  }

  AgeList findOrCreate(GroupLru<?> owner) {
    AgeList last = null;
    for (AgeList list = first; list != null; list = list.sibling) {
      if (list.owner == owner) {
        return list;
      }
      last = list;
    }
    AgeList created = new AgeList(owner, this);
    if (last == null) {
      first = created;
    } else {
      last.sibling = created;
    }
    return created;
  }

  void startLap() {
    for (AgeList list = first; list != null; list = list.sibling) {
      list.startLap();
    }
  }

  /** Returns the list that is least far through the lap, so that all finish it together. */
  @Nullable AgeList mostBehind() {
    AgeList chosen = null;
    for (AgeList list = first; list != null; list = list.sibling) {
      if (list.hasDue() && (chosen == null || list.isBehind(chosen))) {
        chosen = list;
      }
    }
    return chosen;
  }

  /** Moves up to that many items; see {@link AgeList#adoptYoungest}. Hold both shelves' locks. */
  void moveTo(Shelf heir, int maxItems, @Nullable Account charged) {
    int left = maxItems;
    for (AgeList list = first; list != null; list = list.sibling) {
      AgeList target = heir.findOrCreate(list.owner);
      for (; left > 0 && list.size() > 0; left--) {
        target.adoptYoungest(list, charged);
      }
    }
  }
}
