package io.shrinker.lru.expiry;

import java.util.ArrayList;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's nodes in a binary heap, soonest expiry first. Reads take no lock, so they extend a
 * node's life without moving the node; {@link #requeueFirst} moves it on reaching the top. While
 * the heap has nodes, a timer is set for no later than the top. Guarded by the tenant's lock.
 */
public final class ExpiryQueue<K, V> {
  private final ExpiryScheduler expiry;
  private final Runnable onTimer;
  private final ArrayList<ExpiringNode<K, V>> heap = new ArrayList<>(1);
  private int peakSize;
  private @Nullable Future<?> timer;

  /** Takes the task that is to drain {@link #firstExpired} and then call {@link #resetTimer}. */
  public ExpiryQueue(ExpiryScheduler expiry, Runnable onTimer) {
    this.expiry = expiry;
    this.onTimer = onTimer;
  }

  public void add(ExpiringNode<K, V> node) {
    node.queuedFor = node.expires;
    heap.add(node);
    peakSize = Math.max(peakSize, heap.size());
    place(node, heap.size() - 1);
    if (timer == null) {
      resetTimer();
    }
  }

  public void remove(ExpiringNode<K, V> node) {
    ExpiringNode<K, V> last = heap.remove(heap.size() - 1);
    if (last != node) {
      place(last, node.queueIndex);
    }
    if (heap.size() <= peakSize / 4) {
      heap.trimToSize();
      peakSize = heap.size();
    }
    if (heap.isEmpty()) {
      resetTimer();
    }
  }

  /** Leaves the timer set, because cancelling may need memory. An early timer does no harm. */
  public void clear() {
    heap.clear();
    heap.trimToSize();
    peakSize = 0;
  }

  /** Moves the top node down if it is due but has been extended, and returns whether it did. */
  public boolean requeueFirst(long now) {
    ExpiringNode<K, V> top = heap.isEmpty() ? null : heap.get(0);
    if (top == null || top.queuedFor > now || top.expires <= now) {
      return false;
    }
    top.queuedFor = top.expires;
    place(top, 0);
    return true;
  }

  /** Returns the top node if its time has run out, leaving it in the heap; otherwise null. */
  public @Nullable ExpiringNode<K, V> firstExpired(long now) {
    return heap.isEmpty() || heap.get(0).expires > now ? null : heap.get(0);
  }

  public void resetTimer() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
    if (!heap.isEmpty()) {
      timer = expiry.startTimer(heap.get(0).queuedFor, onTimer);
    }
  }

  /** Puts a node into a vacant position, or above or below it as the order demands. */
  private void place(ExpiringNode<K, V> node, int vacant) {
    int at = vacant;
    while (at > 0 && heap.get((at - 1) / 2).queuedFor > node.queuedFor) {
      at = moveInto((at - 1) / 2, at);
    }
    while (at < heap.size() / 2) {
      int child = 2 * at + 1;
      if (child + 1 < heap.size() && heap.get(child + 1).queuedFor < heap.get(child).queuedFor) {
        child++;
      }
      if (heap.get(child).queuedFor >= node.queuedFor) {
        break;
      }
      at = moveInto(child, at);
    }
    heap.set(at, node);
    node.queueIndex = at;
  }

  /** Moves a node into the vacant position, and returns the one that it left. */
  private int moveInto(int from, int vacant) {
    ExpiringNode<K, V> moved = heap.get(from);
    heap.set(vacant, moved);
    moved.queueIndex = vacant;
    return from;
  }
}
