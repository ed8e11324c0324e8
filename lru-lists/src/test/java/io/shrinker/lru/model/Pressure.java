package io.shrinker.lru.model;

import io.shrinker.lru.model.Item.Holder;

/**
 * A reason to evict: a limit that is full, or a call that asks for memory.
 *
 * @param top the subtree that may give
 * @param offHeap for a budget, the one kind of memory that it counts; otherwise null
 * @param limit the most that may be used
 */
record Pressure(ModelGroup top, Boolean offHeap, long limit) {
  boolean isBudget() {
    return offHeap != null;
  }

  boolean counts(Item item) {
    return top.contains(item.group) && (offHeap == null || offHeap == item.holder.isOffHeap());
  }

  /** Returns whether the item is of a kind that reclaim for this reason can take. */
  boolean reaches(Item item) {
    return counts(item) && item.holder != Holder.RESERVATION;
  }

  long usage() {
    return top.bytes(this::counts);
  }

  boolean lacksRoomFor(long bytes) {
    return usage() + bytes > limit;
  }
}
