package io.shrinker.core.group;

import io.shrinker.api.Limits;

/**
 * The two budgets of the root, which pressure sources move. Unlike a max they are soft: racing
 * charges may pass one by their own size, and bytes under a min are let in regardless.
 */
public final class Budgets {
  private final Ledger root;
  private volatile long heap = Limits.UNLIMITED;
  private volatile long offHeap = Limits.UNLIMITED;
  private volatile boolean emergency;

  Budgets(Ledger root) {
    this.root = root;
  }

  /** Returns the budget that bytes of this kind count against. */
  public long of(Kind kind) {
    return kind == Kind.OFF_HEAP ? offHeap : heap;
  }

  /** Moves the budget that bytes of this kind count against. Reclaims nothing. */
  public void set(Kind kind, long bytes) {
    if (kind == Kind.OFF_HEAP) {
      offHeap = bytes;
    } else {
      heap = bytes;
    }
  }

  /** Returns what counts against that budget now. */
  public long used(Kind kind) {
    return kind == Kind.OFF_HEAP ? root.offHeap() : root.onHeap();
  }

  /** Returns whether that many more bytes fit. */
  public boolean hasRoom(Kind kind, long bytes) {
    long budget = of(kind);
    return budget == Limits.UNLIMITED || used(kind) <= budget - bytes;
  }

  /** Returns whether the heap is about to run out. */
  public boolean inEmergency() {
    return emergency;
  }

  /** Begins or ends an emergency. */
  public void setEmergency(boolean emergency) {
    this.emergency = emergency;
  }
}
