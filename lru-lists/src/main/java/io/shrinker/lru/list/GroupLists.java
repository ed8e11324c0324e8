package io.shrinker.lru.list;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.lru.concurrent.PerGroupMap;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * What one {@link ListShrinker} holds in one group: an {@link LruList} for each owner that has
 * added there. The counterpart of Linux's {@code list_lru_memcg}.
 *
 * <p>An instance that empties is unpublished for good, and the group's next node gets a new one.
 * The monitor guards the lists and their nodes too. See {@link ListShrinker} for the lock order.
 */
final class GroupLists {
  private static final AtomicLongFieldUpdater<GroupLists> SIZE =
      AtomicLongFieldUpdater.newUpdater(GroupLists.class, "size");

  /** Bounds how long a group's removal keeps the ancestor's lock from its users. */
  private static final int REPARENT_BATCH = 1024;

  final Group group;
  final Account account;
  private final PerGroupMap<GroupLists> byGroup;

  /** The nodes on all lists. {@link LruList} writes it under the lock; counts read it without. */
  volatile long size;

  @GuardedBy("this")
  private boolean unpublished;

  @GuardedBy("this")
  private @Nullable LruList first;

  GroupLists(Group group, Account account, PerGroupMap<GroupLists> byGroup) {
    this.group = group;
    this.account = account;
    this.byGroup = byGroup;
  }

  /** A count that misses this write only causes a needless scan, so the write has no fence. */
  void shrinkTo(long nodes) {
    SIZE.lazySet(this, nodes);
  }

  @GuardedBy("this")
  boolean acceptsNodes() {
    return !unpublished && !group.isRemoved();
  }

  /** Repeats the removal if already unpublished, in case an error cut the first attempt short. */
  @GuardedBy("this")
  void unpublishIfEmpty() {
    if (size == 0) {
      unpublished = true;
      byGroup.remove(group, this);
    }
  }

  /** Takes a node off its list. The caller uncharges it after unlocking. */
  @GuardedBy("this")
  void unlink(LruList list, ListNode node) {
    list.unlink(node);
    try {
      unpublishIfEmpty();
    } catch (VirtualMachineError ignored) {
      // The caller owns the node now and must learn so. An empty instance does no harm.
    }
  }

  @GuardedBy("this")
  @Nullable LruList find(ListOwner<?> owner) {
    LruList list = first;
    while (list != null && list.owner != owner) {
      list = list.sibling;
    }
    return list;
  }

  @GuardedBy("this")
  LruList findOrCreate(ListOwner<?> owner) {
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

  @GuardedBy("this")
  void startRound() {
    for (LruList list = first; list != null; list = list.sibling) {
      list.startRound();
    }
  }

  /** Returns the list that is least far through the round, so that all finish it together. */
  @GuardedBy("this")
  @Nullable LruList furthestBehind() {
    LruList chosen = null;
    for (LruList list = first; list != null; list = list.sibling) {
      if (list.hasUnscanned() && (chosen == null || list.isBehind(chosen))) {
        chosen = list;
      }
    }
    return chosen;
  }

  /** Moves a batch of a removed group's nodes to an ancestor, unless that accepts none any more. */
  @GuardedBy("this")
  @SuppressWarnings("ReferenceEquality") // Groups are compared by identity.
  boolean reparentBatch(GroupLists ancestor, Group parent) {
    synchronized (ancestor) {
      try {
        if (!ancestor.acceptsNodes()) {
          return false;
        }
        // Only a live parent is known to hold the charge by now. Past a removed parent the charge
        // may still be moving up, so the nodes keep their old account, which forwards to it.
        Account charged = ancestor.group == parent ? ancestor.account : null;
        int left = REPARENT_BATCH;
        for (LruList list = first; list != null; list = list.sibling) {
          LruList target = ancestor.findOrCreate(list.owner);
          for (; left > 0 && list.size > 0; left--) {
            target.adoptYoungest(list, charged);
          }
        }
        return true;
      } finally {
        ancestor.unpublishIfEmpty();
      }
    }
  }
}
