package io.shrinker.lru.reply;

import org.jspecify.annotations.Nullable;

/**
 * The replies that some threads have stored, in order of age. Thread-safe.
 *
 * <p>Only finished calls are in the queue, so a running call is never evicted. They leave from its
 * old end, or from just after the replies that reclaim has passed over as too large. The monitor
 * guards the queue, and is held for each write to the {@link ReplyIndex}.
 *
 * <p>Each change does its calls first and its field writes last, so one that a stack overflow cuts
 * short can be repeated.
 */
@SuppressWarnings("ReferenceEquality") // Another run of the same key is equal, but not the same.
final class ReplyStripe {
  private final ReplyIndex index;
  private final AdaptiveCapacity capacity;
  private volatile @Nullable ReplyEntry oldest;
  private @Nullable ReplyEntry newest;
  private boolean closed;

  /** The youngest reply that reclaim has passed over in this rotation. */
  private volatile @Nullable ReplyEntry passed;

  ReplyStripe(ReplyIndex index, AdaptiveCapacity capacity) {
    this.index = index;
    this.capacity = capacity;
  }

  /** Keeps a reply, which allocates nothing. Returns whether it is the only one. */
  synchronized boolean finish(ReplyEntry call) {
    ReplyEntry last = newest;
    // The clock was read before the lock was taken, and the queue must stay in order.
    boolean late = last != null && call.finishedAt - last.finishedAt < 0;
    call.finish(last != null && late ? last.finishedAt : call.finishedAt);
    if (closed) {
      forget(call);
      return false;
    }
    if (last == null) {
      oldest = call;
    } else {
      last.newer = call;
    }
    newest = call;
    return last == null;
  }

  /** Takes a call out of the capacity and the index. */
  synchronized void forget(ReplyEntry call) {
    if (call.admitted) {
      capacity.release(); // First: whoever finds this call gone must find its slot free.
      call.admitted = false;
    }
    index.remove(call);
  }

  /**
   * Removes a reply if it is still the oldest, or the next to scan.
   *
   * @param successor the call that takes its slot, or null to release the slot
   */
  synchronized boolean evict(ReplyEntry call, @Nullable ReplyEntry successor) {
    ReplyEntry older = call == oldest ? null : passed;
    if (call != (older == null ? oldest : older.newer)) {
      return false;
    }
    if (successor == null) {
      forget(call);
    } else {
      index.remove(call);
      successor.admitted = call.admitted;
    }
    if (older == null) {
      oldest = call.newer;
    } else {
      older.newer = call.newer;
    }
    if (call == newest) {
      newest = older;
    }
    if (call == passed) {
      passed = null;
    }
    call.newer = null;
    return true;
  }

  /** Returns the oldest reply that reclaim has not passed over. */
  @Nullable ReplyEntry nextToScan() {
    if (passed == null) {
      return oldest;
    }
    synchronized (this) {
      ReplyEntry older = passed;
      return older == null ? oldest : older.newer;
    }
  }

  /** Leaves the next reply to scan in its place, and has reclaim go on behind it. */
  synchronized void passOver(ReplyEntry call) {
    if (call == nextToScan()) {
      passed = call;
    }
  }

  /** Has reclaim begin again with the oldest reply. Returns whether it had passed over any. */
  boolean rewind() {
    if (passed == null) {
      return false;
    }
    synchronized (this) {
      passed = null;
      return true;
    }
  }

  /** Drops every reply, taking the lock for each, and keeps none from now on. */
  void close() {
    synchronized (this) {
      closed = true;
    }
    for (ReplyEntry call = oldest; call != null; call = oldest) {
      evict(call, null);
    }
  }

  /** Returns the oldest reply. Takes no lock. */
  @Nullable ReplyEntry oldest() {
    return oldest;
  }
}
