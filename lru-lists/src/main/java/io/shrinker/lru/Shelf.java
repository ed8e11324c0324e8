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

  private @Nullable AgeList first;
  private volatile long size;

  Shelf(Group group, Account account) {
    this.group = group;
    this.account = account;
  }

  long size() {
    return size;
  }

  /** A growth is a full volatile write, so that count sees it before the bit is looked at. */
  void grow(long items) {
    SIZE.set(this, size + items);
  }

  /** A count that is late to see this costs one spare scan, so it needs no fence. */
  void shrink(long items) {
    SIZE.lazySet(this, size - items);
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

  /** Moves every item to another shelf; see {@link AgeList#adopt}. The caller holds both locks. */
  void moveTo(Shelf heir, @Nullable Account charged) {
    for (AgeList list = first; list != null; list = list.sibling) {
      long items = list.size();
      heir.findOrCreate(list.owner).adopt(list, charged);
      heir.grow(items);
      shrink(items);
    }
  }
}
