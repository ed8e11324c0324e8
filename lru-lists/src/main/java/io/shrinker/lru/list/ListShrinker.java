package io.shrinker.lru.list;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.concurrent.PerGroupMap;
import io.shrinker.lru.concurrent.ThrottledLogger;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The shrinker that a {@link ListOwner} and its siblings share. Invariants, at rest:
 *
 * <ul>
 *   <li>{@link #byGroup} holds exactly the {@link GroupLists} that have nodes, all of live groups.
 *   <li>Each linked node's bytes are charged once, to the account that the node names.
 * </ul>
 *
 * <p>An add must not strand a node in a removed group or a closed shrinker. So an add publishes its
 * {@code GroupLists} first, and then reads "removed" and "closed" under their lock. Removal and
 * closing set their flag first, and then read the map. Either the add sees the flag, or its node is
 * found.
 *
 * <p>Lock order: a group's lists, an ancestor's lists, the map. No user code runs under any.
 */
public final class ListShrinker implements Shrinker {
  private static final Logger LOG = LoggerFactory.getLogger("io.shrinker.lru.GroupLru");

  final PerGroupMap<GroupLists> byGroup = new PerGroupMap<>();
  public final ThrottledLogger failures = new ThrottledLogger(LOG);
  final Registration registration;

  /** Boxed now, because a failure is often logged on a full heap. */
  final Integer id;

  ListShrinker(ShrinkerRegistry registry, String name, ShrinkerOptions options) {
    // No callback can come before this returns: there is no account yet.
    this.registration = registry.register(name, this, options);
    this.id = registration.id();
  }

  @Override
  public long count(Group group) {
    GroupLists lists = byGroup.get(group);
    return lists == null ? 0 : lists.size;
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    GroupLists lists = byGroup.get(request.group());
    if (lists == null) {
      return ScanResult.of(0, 0);
    }
    ListWalk walk = new ListWalk(this, lists, null, request.maxObjects());
    try {
      while (walk.bytesFreed < request.bytesWanted() && walk.next() != null) {
        // Check the size first: a walker that answers REMOVE may already treat the item as dead.
        boolean fits = walk.fitsIn(request.maxBytes());
        walk.applyWithoutUncharge(fits ? walk.examine(request.urgent()) : ListAction.SKIP);
      }
    } finally {
      walk.unchargeFreed();
    }
    return walk.stopped && walk.freed == 0
        ? ScanResult.stop()
        : ScanResult.of((int) walk.scanned, (int) walk.freed);
  }

  @Override
  public void groupRemoved(Group group) {
    GroupLists removed = byGroup.get(group);
    if (removed == null) {
      return;
    }
    while (true) {
      GroupLists ancestor;
      synchronized (removed) {
        if (removed.size == 0) {
          return; // Unpublished, or just made by an add that will see the removal and unpublish it.
        }
        Group parent = group.parent().orElseThrow();
        do {
          ancestor = nearestLive(parent);
        } while (!removed.reparentBatch(ancestor, parent));
        removed.unpublishIfEmpty();
      }
      ancestor.account.markNonEmpty();
    }
  }

  Account account(Group group) {
    GroupLists lists = byGroup.get(group);
    return lists == null ? registration.account(group) : lists.account;
  }

  /** Links a charged node in the group or its nearest live ancestor, or else uncharges it. */
  boolean link(ListOwner<?> owner, Group group, ListNode node, Account account, long bytes) {
    boolean linked = false;
    try {
      while (true) {
        GroupLists lists = nearestLive(group);
        synchronized (lists) {
          boolean acquired = false;
          try {
            if (!lists.acceptsNodes()) {
              continue;
            }
            LruList list = lists.findOrCreate(owner);
            acquired = !registration.isClosed() && node.tryAcquire(list);
            if (!acquired) {
              return false;
            }
            node.account = account;
            node.bytes = bytes;
            node.generation++;
            list.append(node);
            linked = true;
          } finally {
            if (acquired && !linked) {
              node.account = null;
              node.list = null;
            }
            lists.unpublishIfEmpty();
          }
        }
        // Every add marks. The thread that added the first node may not have marked yet, and
        // this caller's next dropCaches must find the group.
        lists.account.markNonEmpty();
        return true;
      }
    } finally {
      if (!linked) {
        account.uncharge(bytes);
      }
    }
  }

  public void close() {
    registration.close();
    Error first = null;
    // A removal that is under way may move nodes to lists that one snapshot lacks.
    for (List<GroupLists> left = byGroup.values(); !left.isEmpty(); left = byGroup.values()) {
      for (GroupLists lists : left) {
        ListWalk walk = new ListWalk(this, lists, null, Long.MAX_VALUE);
        while (walk.next() != null) {
          walk.apply(ListAction.REMOVE);
        }
        synchronized (lists) {
          lists.unpublishIfEmpty();
        }
        first = first == null ? walk.disposerError : first;
      }
    }
    if (first != null) {
      throw first;
    }
  }

  /** Finds or publishes the lists. The caller must check {@code acceptsNodes} under their lock. */
  private GroupLists nearestLive(Group group) {
    Group live = group;
    while (live.isRemoved()) {
      live = live.parent().orElseThrow();
    }
    GroupLists lists = byGroup.get(live);
    return lists != null
        ? lists
        : byGroup.addIfAbsent(live, new GroupLists(live, registration.account(live), byGroup));
  }
}
