package io.shrinker.lru.reply;

import org.jspecify.annotations.Nullable;

/**
 * The replies that some threads have stored, in order of age. Thread-safe.
 *
 * <p>Only finished calls are in the queue, so a running call is never evicted, and they leave only
 * from its old end. The monitor guards the queue, and is held for each write to the {@link Index}.
 */
final class Bucket {
  private final Index index;
  private final Capacity capacity;
  private volatile @Nullable Call oldest;
  private @Nullable Call newest;
  private boolean closed;

  Bucket(Index index, Capacity capacity) {
    this.index = index;
    this.capacity = capacity;
  }

  /** Keeps a reply, which allocates nothing. Returns whether it is the only one. */
  synchronized boolean finish(Call call, @Nullable Object reply, long now) {
    Call last = newest;
    // The clock was read before the lock was taken, and the queue must stay in order.
    call.finish(reply, last != null && now - last.finishedAt < 0 ? last.finishedAt : now);
    if (closed) {
      index.remove(call);
      capacity.release();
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

  /** Removes a call that has no reply. */
  synchronized void forget(Call call) {
    index.remove(call);
  }

  /** Removes a reply if it is still the oldest. Its slot is released, or else is the caller's. */
  synchronized boolean evict(Call call, boolean releaseSlot) {
    if (!isOldest(call)) {
      return false;
    }
    if (releaseSlot) {
      capacity.release(); // First: whoever finds this reply gone must find its slot free.
    }
    oldest = call.newer;
    if (call.newer == null) {
      newest = null;
    }
    call.newer = null;
    index.remove(call);
    return true;
  }

  @SuppressWarnings("ReferenceEquality") // Another run of the same key is equal, but not the same.
  private boolean isOldest(Call call) {
    return oldest == call;
  }

  /** Drops every reply, and keeps none from now on. */
  synchronized void close() {
    closed = true;
    for (Call call = oldest; call != null; call = oldest) {
      evict(call, true);
    }
  }

  /** Returns the oldest reply. Takes no lock. */
  @Nullable Call oldest() {
    return oldest;
  }
}
