package io.shrinker.core;

import io.shrinker.core.heap.HeapSnapshot;

/** A snapshot of what a manager knows about the heap. Immutable. */
public final class HeapStats {
  private final HeapSnapshot status;
  private final String collector;

  HeapStats(HeapSnapshot status, String collector) {
    this.status = status;
    this.collector = collector;
  }

  /** Returns the most bytes that the heap can hold. */
  public long capacity() {
    return status.capacity();
  }

  /**
   * Returns the bytes that the state of the heap lets heap shrinkers and reservations hold. Another
   * pressure source may set {@link MemoryManager#heapBudget} lower.
   */
  public long budget() {
    return status.budget();
  }

  /** Returns the bytes that heap shrinkers have charged, up to the capacity. */
  public long charged() {
    return status.charged();
  }

  /** Returns an estimate of the live bytes outside the caches, which may include some garbage. */
  public long applicationBytes() {
    return status.applicationBytes();
  }

  /**
   * Returns the heap bytes that a charged byte seems to take: 1, or more if weights are too low.
   */
  public double drift() {
    return status.drift();
  }

  /** Returns how often the heap was about to run out, so that all unprotected objects had to go. */
  public long emergencies() {
    return status.emergencies();
  }

  /** Returns the bytes of cache entries that the garbage collector has taken so far. */
  public long collectedBytes() {
    return status.collectedBytes();
  }

  /** Returns whether the data outside the caches is above the target share by itself. */
  public boolean isExhausted() {
    return status.exhausted();
  }

  /** Returns the JVM's names for the collectors that are read. */
  public String collector() {
    return collector;
  }

  @Override
  public String toString() {
    return "HeapStats[capacity=%s, budget=%s, charged=%s, applicationBytes=%s, emergencies=%s]"
        .formatted(capacity(), budget(), charged(), applicationBytes(), emergencies());
  }
}
