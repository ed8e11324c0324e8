package io.shrinker.api;

/** How reclaim treats one shrinker. Immutable; start from {@link #defaults()}. */
public final class ShrinkerOptions {
  private static final ShrinkerOptions DEFAULTS = new ShrinkerOptions(128, 2, false);

  private final int batch;
  private final int seeks;
  private final boolean offHeap;

  private ShrinkerOptions(int batch, int seeks, boolean offHeap) {
    this.batch = batch;
    this.seeks = seeks;
    this.offHeap = offHeap;
  }

  /** Returns a batch of 128, seeks of 2, on the heap. */
  public static ShrinkerOptions defaults() {
    return DEFAULTS;
  }

  /**
   * Sets the most objects that one scan is given.
   *
   * @throws IllegalArgumentException if below 1
   */
  public ShrinkerOptions withBatch(int batch) {
    if (batch < 1) {
      throw new IllegalArgumentException("batch must be at least 1, but is " + batch);
    }
    return new ShrinkerOptions(batch, seeks, offHeap);
  }

  /**
   * Sets the cost of rebuilding an object. Twice the seeks brings half the pressure; 0 means that
   * objects cost nothing, and each visit scans half of them.
   *
   * @throws IllegalArgumentException if negative
   */
  public ShrinkerOptions withSeeks(int seeks) {
    if (seeks < 0) {
      throw new IllegalArgumentException("seeks must not be negative, but is " + seeks);
    }
    return new ShrinkerOptions(batch, seeks, offHeap);
  }

  /**
   * Says whether the charged bytes lie outside the Java heap. Group limits count both kinds; the
   * heap and off-heap budgets each count only their own.
   */
  public ShrinkerOptions withOffHeap(boolean offHeap) {
    return new ShrinkerOptions(batch, seeks, offHeap);
  }

  /** Returns the most objects that one scan is given. */
  public int batch() {
    return batch;
  }

  /** Returns the cost of rebuilding an object. */
  public int seeks() {
    return seeks;
  }

  /** Returns whether the charged bytes lie outside the Java heap. */
  public boolean offHeap() {
    return offHeap;
  }

  @Override
  public String toString() {
    return "ShrinkerOptions[batch=" + batch + ", seeks=" + seeks + ", offHeap=" + offHeap + "]";
  }
}
