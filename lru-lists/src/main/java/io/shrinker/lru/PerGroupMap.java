package io.shrinker.lru;

import io.shrinker.api.Group;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds a group's shelf, in memory that follows the number of shelves now and not their peak.
 *
 * <p>Reads take no lock; writes hold this object's monitor, under which no other lock is taken. A
 * shelf stays in {@code lone} or in {@code others} for life. A reader of a map that has just been
 * replaced may get a retired shelf, or miss one that was added after its read began.
 */
final class PerGroupMap {
  /** A map is rebuilt at this fraction of its peak, which keeps removal O(1) amortised. */
  private static final int REBUILD_RATIO = 8;

  // Many shrinkers serve one group, and never need a map.
  private volatile @Nullable GroupLists lone;
  private volatile @Nullable ConcurrentHashMap<Group, GroupLists> others;
  private int peak;

  @SuppressWarnings("ReferenceEquality") // Groups are compared by identity.
  @Nullable GroupLists find(Group group) {
    GroupLists shelf = lone;
    if (shelf != null && shelf.group == group) {
      return shelf;
    }
    ConcurrentHashMap<Group, GroupLists> map = others;
    return map == null ? null : map.get(group);
  }

  /** Adds a shelf and returns it, or returns the one that its group already has. */
  synchronized GroupLists addIfAbsent(GroupLists shelf) {
    GroupLists present = find(shelf.group);
    if (present != null) {
      return present;
    }
    if (lone == null) {
      lone = shelf;
      return shelf;
    }
    ConcurrentHashMap<Group, GroupLists> map = others;
    if (map == null) {
      map = new ConcurrentHashMap<>(2);
      others = map;
    }
    map.put(shelf.group, shelf);
    peak = Math.max(peak, map.size());
    return shelf;
  }

  synchronized void remove(GroupLists shelf) {
    ConcurrentHashMap<Group, GroupLists> map = others;
    if (lone == shelf) {
      lone = null;
    } else if (map != null
        && map.remove(shelf.group, shelf)
        && map.size() <= peak / REBUILD_RATIO) {
      peak = map.size();
      others = map.isEmpty() ? null : new ConcurrentHashMap<>(map);
    }
  }

  synchronized List<GroupLists> snapshot() {
    GroupLists shelf = lone;
    ConcurrentHashMap<Group, GroupLists> map = others;
    List<GroupLists> shelves = map == null ? new ArrayList<>() : new ArrayList<>(map.values());
    if (shelf != null) {
      shelves.add(shelf);
    }
    return shelves;
  }
}
