package io.shrinker.lru.reply;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import org.jspecify.annotations.Nullable;

/**
 * The replies that some threads have stored, in order of age. Thread-safe.
 *
 * <p>Only finished entries are in the queue, so a running call is never evicted. An entry leaves
 * from the old end, or from just after those that reclaim has skipped as too large. The monitor
 * guards changes of the queue, and is held for each write to the {@link ReplyIndex}.
 *
 * <p>Each change makes its method calls first and writes its fields last, so a change that a stack
 * overflow cuts short can be repeated.
 */
@SuppressWarnings("ReferenceEquality") // Another run of the same key is equal, but not the same.
final class ReplyStripe {
  /** 16 locks keep threads apart, and are few enough to search for the oldest reply. */
  static final int INDEX_BITS = 4;

  /** Fibonacci hashing, which puts threads with close IDs in stripes far apart. */
  private static final int SPREAD = 0x9E3779B9;

  private final ReplyIndex index;
  private final AdaptiveCapacity capacity;
  volatile @Nullable ReplyEntry oldest;

  @GuardedBy("this")
  private @Nullable ReplyEntry newest;

  @GuardedBy("this")
  private boolean closed;

  /** The youngest reply that reclaim has skipped in this round. */
  private volatile @Nullable ReplyEntry lastSkipped;

  ReplyStripe(ReplyIndex index, AdaptiveCapacity capacity) {
    this.index = index;
    this.capacity = capacity;
  }

  static int indexOfThisThread() {
    return ((int) Thread.currentThread().getId() * SPREAD) >>> (Integer.SIZE - INDEX_BITS);
  }

  /** Keeps a reply, which allocates nothing. Returns whether it is the only one. */
  synchronized boolean finish(ReplyEntry entry) {
    ReplyEntry last = newest;
    // The clock was read before the lock was taken, and the queue must stay in order.
    boolean late = last != null && entry.finishedAt - last.finishedAt < 0;
    entry.finish(last != null && late ? last.finishedAt : entry.finishedAt);
    if (closed) {
      forget(entry);
      return false;
    }
    if (last == null) {
      oldest = entry;
    } else {
      last.newer = entry;
    }
    newest = entry;
    return last == null;
  }

  /** Takes an entry out of the capacity and the index. */
  synchronized void forget(ReplyEntry entry) {
    if (entry.admitted) {
      capacity.release(); // First: whoever finds this entry gone must find its slot free.
      entry.admitted = false;
    }
    index.remove(entry);
  }

  /**
   * Removes a reply if it is still the oldest, or the next to scan.
   *
   * @param successor the entry that takes its slot, or null to release the slot
   */
  synchronized boolean evict(ReplyEntry entry, @Nullable ReplyEntry successor) {
    ReplyEntry older = entry == oldest ? null : lastSkipped;
    if (entry != (older == null ? oldest : older.newer)) {
      return false;
    }
    if (successor == null) {
      forget(entry);
    } else {
      index.remove(entry);
      successor.admitted = entry.admitted;
    }
    if (older == null) {
      oldest = entry.newer;
    } else {
      older.newer = entry.newer;
    }
    if (entry == newest) {
      newest = older;
    }
    if (entry == lastSkipped) {
      lastSkipped = null;
    }
    entry.newer = null;
    return true;
  }

  /** Returns the oldest reply that reclaim has not skipped. */
  @Nullable ReplyEntry nextToScan() {
    if (lastSkipped == null) {
      return oldest;
    }
    synchronized (this) {
      ReplyEntry older = lastSkipped;
      return older == null ? oldest : older.newer;
    }
  }

  /** Moves the scan past its next reply, which stays in place. */
  synchronized void skip(ReplyEntry entry) {
    if (entry == nextToScan()) {
      lastSkipped = entry;
    }
  }

  /** Restarts the scan at the oldest reply. Returns whether any had been skipped. */
  boolean startRound() {
    if (lastSkipped == null) {
      return false;
    }
    synchronized (this) {
      lastSkipped = null;
      return true;
    }
  }

  /** Drops every reply, taking the lock for each, and keeps none from now on. */
  void close() {
    synchronized (this) {
      closed = true;
    }
    for (ReplyEntry entry = oldest; entry != null; entry = oldest) {
      evict(entry, null);
    }
  }
}
