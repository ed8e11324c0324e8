package io.shrinker.core.heap;

/** How much of the heap a collection covered, and so how far its figure can be believed. */
enum GcType {
  /** The young space alone, where only a full collection ever clears the old one. */
  YOUNG,
  /** Some of the heap, where the rest is cleared bit by bit. */
  PARTIAL,
  /** All of it, while the application went on allocating. */
  CYCLE,
  /** All of it, with the application stopped. */
  FULL;

  boolean isWhole() {
    return this == CYCLE || this == FULL;
  }
}
