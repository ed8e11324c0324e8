package io.shrinker.lru;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.GroupLru.Node;
import io.shrinker.lru.GroupLru.Verdict;
import io.shrinker.lru.concurrent.PerGroupMap;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The shrinker behind a {@link GroupLru} and its siblings.
 *
 * <p>Invariants, at rest:
 *
 * <ul>
 *   <li>The table holds exactly the shelves that have items, and all are of live groups.
 *   <li>Each listed node's bytes are charged once, through the account that the node names.
 * </ul>
 *
 * <p>Whoever puts items on a shelf first publishes it, and then reads "removed" and "closed" under
 * its lock. Removal and closing set their flag first, and then look for shelves. So either the
 * adder sees the flag, or its items are found.
 *
 * <p>Lock order: a group's shelf, an ancestor's shelf, the table. No user code runs under any.
 */
final class ListShrinker implements Shrinker {
  private static final Logger LOG = LoggerFactory.getLogger(GroupLru.class);
  private static final AtomicLongFieldUpdater<ListShrinker> FAILURES =
      AtomicLongFieldUpdater.newUpdater(ListShrinker.class, "failures");

  /** A removed group's items move this many at a time, so that the heir's users get its lock. */
  private static final int MOVE_BATCH = 1024;

  private final PerGroupMap<GroupLists> shelves = new PerGroupMap<>();
  private final Registration registration;
  private volatile long failures;

  ListShrinker(ShrinkerRegistry registry, String name, ShrinkerOptions options) {
    // No callback can come before this returns: there is no account yet.
    this.registration = registry.register(name, this, options);
  }

  @Override
  public long count(Group group) {
    GroupLists shelf = shelves.get(group);
    return shelf == null ? 0 : shelf.size;
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    GroupLists shelf = shelves.get(request.group());
    if (shelf == null) {
      return ScanResult.of(0, 0);
    }
    ListWalk walk = new ListWalk(this, shelf, null, request.maxObjects());
    try {
      while (walk.bytesFreed() < request.bytesWanted() && walk.next() != null) {
        // The size is checked first, because a walker's REMOVE may have marked the item as dead.
        boolean fits = walk.fitsIn(request.maxBytes());
        walk.applyUnsettled(fits ? walk.examine(request.urgent()) : Verdict.SKIP);
      }
    } finally {
      walk.settle();
    }
    return walk.stopped() && walk.freed() == 0
        ? ScanResult.stop()
        : ScanResult.of((int) walk.examined(), (int) walk.freed());
  }

  @Override
  public void groupRemoved(Group group) {
    GroupLists orphans = shelves.get(group);
    if (orphans == null) {
      return;
    }
    while (true) {
      GroupLists heir;
      synchronized (orphans) {
        if (orphans.size == 0) {
          return; // Retired, or just made by an adder, who will see the removal and retire it.
        }
        heir = bequeath(orphans);
        retireIfEmpty(orphans);
      }
      heir.account.markNonEmpty();
    }
  }

  Account account(Group group) {
    GroupLists shelf = shelves.get(group);
    return shelf == null ? registration.account(group) : shelf.account;
  }

  @Nullable GroupLists find(Group group) {
    return shelves.get(group);
  }

  /** Lists a charged node in the group or its nearest live ancestor, or else uncharges it. */
  boolean link(GroupLru<?> owner, Group group, Node node, Account account, long bytes) {
    boolean linked = false;
    try {
      while (true) {
        GroupLists shelf = nearestLiveShelf(group);
        synchronized (shelf) {
          boolean claimed = false;
          try {
            if (!isOpen(shelf)) {
              continue;
            }
            LruList list = shelf.findOrCreate(owner);
            claimed = !registration.isClosed() && node.claimFor(list);
            if (!claimed) {
              return false;
            }
            node.account = account;
            node.bytes = bytes;
            node.stay++;
            list.append(node);
            linked = true;
          } finally {
            if (claimed && !linked) {
              node.account = null;
              node.list = null;
            }
            retireIfEmpty(shelf);
          }
        }
        // Not only for the first item: its adder may be yet to mark, when this one's caller drops.
        shelf.account.markNonEmpty();
        return true;
      }
    } finally {
      if (!linked) {
        account.uncharge(bytes);
      }
    }
  }

  /** Takes a node off its list. The caller holds the shelf's lock, and uncharges afterwards. */
  void unlink(LruList list, Node node) {
    list.unlink(node);
    try {
      retireIfEmpty(list.shelf);
    } catch (VirtualMachineError ignored) {
      // The caller owns the node now and must learn so. An empty shelf does no harm.
    }
  }

  /** Counts a callback's failure, and logs the 1st, 2nd, 4th and so on. Never throws. */
  void report(String callback, Group group, Throwable failure) {
    long count = FAILURES.incrementAndGet(this);
    if (Long.bitCount(count) != 1) {
      return;
    }
    try {
      LOG.warn(
          "The {} of shrinker {} failed on an item in {} (failure {})",
          callback,
          registration.id(),
          group.path(),
          count,
          failure);
    } catch (Throwable ignored) {
      // A heap or a stack too full for the callback is too full for the log. The walk must go on.
    }
  }

  long failures() {
    return failures;
  }

  void close() {
    registration.close();
    Error first = null;
    // A removal that is under way may move items to a shelf that one snapshot lacks.
    for (List<GroupLists> left = shelves.values(); !left.isEmpty(); left = shelves.values()) {
      for (GroupLists shelf : left) {
        ListWalk walk = new ListWalk(this, shelf, null, Long.MAX_VALUE);
        while (walk.next() != null) {
          walk.apply(Verdict.REMOVE);
        }
        synchronized (shelf) {
          retireIfEmpty(shelf);
        }
        first = first == null ? walk.error() : first;
      }
    }
    if (first != null) {
      throw first;
    }
  }

  /**
   * Moves some of a removed group's items, under its lock, and returns the shelf that took them.
   */
  @SuppressWarnings("ReferenceEquality") // Groups are compared by identity.
  private GroupLists bequeath(GroupLists orphans) {
    Group parent = orphans.group.parent().orElseThrow();
    while (true) {
      GroupLists heir = nearestLiveShelf(parent);
      synchronized (heir) {
        try {
          if (isOpen(heir)) {
            // Only a live parent is known to hold the charge by now. Past a removed one it may be
            // on its way still, so the items keep their old account, which follows it.
            orphans.moveTo(heir, MOVE_BATCH, heir.group == parent ? heir.account : null);
            return heir;
          }
        } finally {
          retireIfEmpty(heir);
        }
      }
    }
  }

  /**
   * Finds or publishes a shelf, which the caller must check with {@link #isOpen} under its lock.
   */
  private GroupLists nearestLiveShelf(Group group) {
    Group live = group;
    while (live.isRemoved()) {
      live = live.parent().orElseThrow();
    }
    GroupLists shelf = shelves.get(live);
    return shelf != null
        ? shelf
        : shelves.addIfAbsent(live, new GroupLists(live, registration.account(live)));
  }

  private static boolean isOpen(GroupLists shelf) {
    return !shelf.retired && !shelf.group.isRemoved();
  }

  /** Removes a retired shelf again, in case an error cut the first removal short. */
  private void retireIfEmpty(GroupLists shelf) {
    if (shelf.size == 0) {
      shelf.retired = true;
      shelves.remove(shelf.group, shelf);
    }
  }
}
