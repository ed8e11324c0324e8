package io.shrinker.core.group;

import io.shrinker.core.bitmap.IdPool;
import io.shrinker.core.bitmap.SparseBitmap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A group's children, by name and by slot. A removed child gives up its name at once, and its slot
 * when it has been emptied. Reads take no lock; the parent's lock guards changes.
 */
final class Children {
  /** A table that never held more is not worth rebuilding. */
  private static final int SMALL = 64;

  final SparseBitmap<GroupNode> bySlot = new SparseBitmap<>();
  private final IdPool slots = new IdPool();
  private volatile ConcurrentHashMap<String, GroupNode> byName = new ConcurrentHashMap<>(2);
  private int peakNames;

  @Nullable GroupNode find(String name) {
    return byName.get(name);
  }

  GroupNode add(GroupNode parent, String name) {
    GroupNode child = new GroupNode(parent.tree(), parent, name, bySlot, slots.take());
    child.followDefaults();
    bySlot.put(child.slot(), child);
    byName.put(name, child);
    peakNames = Math.max(peakNames, byName.size());
    return child;
  }

  void releaseName(GroupNode child) {
    byName.remove(child.name(), child);
    if (peakNames > SMALL && byName.size() < peakNames / 4) {
      byName = new ConcurrentHashMap<>(byName); // Its table never shrinks by itself.
      peakNames = byName.size();
    }
  }

  /** Returns whether that was the last child. */
  boolean releaseSlot(GroupNode child) {
    releaseName(child);
    bySlot.remove(child.slot(), child);
    slots.release(child.slot());
    return bySlot.end() == 0;
  }
}
