package io.shrinker.lru.expiry;

import java.util.ArrayList;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's entries in a binary heap, soonest first. Reads and overwrites extend an entry
 * without moving it; it finds its true place when it reaches the top. While the heap has entries,
 * an alarm is set for no later than its top. Guarded by the tenant's lock.
 */
public final class ExpiryQueue<K, V> {
  private final ExpiryScheduler expiry;
  private final Runnable onAlarm;
  private final ArrayList<ExpiringNode<K, V>> heap = new ArrayList<>(1);
  private int largest;
  private ExpiryScheduler.@Nullable Alarm alarm;

  /** Takes the task that is to drain {@link #firstExpired} and then call {@link #resetAlarm}. */
  public ExpiryQueue(ExpiryScheduler expiry, Runnable onAlarm) {
    this.expiry = expiry;
    this.onAlarm = onAlarm;
  }

  public void add(ExpiringNode<K, V> entry) {
    entry.queuedFor = entry.expires;
    heap.add(entry);
    largest = Math.max(largest, heap.size());
    place(entry, heap.size() - 1);
    if (alarm == null) {
      resetAlarm();
    }
  }

  public void remove(ExpiringNode<K, V> entry) {
    ExpiringNode<K, V> last = heap.remove(heap.size() - 1);
    if (last != entry) {
      place(last, entry.queueIndex);
    }
    if (heap.size() <= largest / 4) {
      trim();
    }
  }

  /** Leaves the alarm set, because cancelling may need memory. An early alarm does no harm. */
  public void clear() {
    heap.clear();
    heap.trimToSize();
    largest = 0;
  }

  private void trim() {
    heap.trimToSize();
    largest = heap.size();
    if (heap.isEmpty()) {
      resetAlarm();
    }
  }

  /** Moves the top entry down if it is due but has been extended, and returns whether it did. */
  public boolean requeueFirst(long now) {
    ExpiringNode<K, V> top = heap.isEmpty() ? null : heap.get(0);
    if (top == null || top.queuedFor > now || top.expires <= now) {
      return false;
    }
    top.queuedFor = top.expires;
    place(top, 0);
    return true;
  }

  /** Returns the top entry if its time has run out, leaving it in the heap; otherwise null. */
  public @Nullable ExpiringNode<K, V> firstExpired(long now) {
    return heap.isEmpty() || heap.get(0).expires > now ? null : heap.get(0);
  }

  public void resetAlarm() {
    if (alarm != null) {
      expiry.cancel(alarm);
      alarm = null;
    }
    if (!heap.isEmpty()) {
      alarm = expiry.setAlarm(heap.get(0).queuedFor, onAlarm);
    }
  }

  /** Puts an entry into a vacant position, or above or below it as the order demands. */
  private void place(ExpiringNode<K, V> entry, int vacant) {
    int at = vacant;
    while (at > 0 && heap.get((at - 1) / 2).queuedFor > entry.queuedFor) {
      at = pull((at - 1) / 2, at);
    }
    while (at < heap.size() / 2) {
      int child = 2 * at + 1;
      if (child + 1 < heap.size() && heap.get(child + 1).queuedFor < heap.get(child).queuedFor) {
        child++;
      }
      if (heap.get(child).queuedFor >= entry.queuedFor) {
        break;
      }
      at = pull(child, at);
    }
    heap.set(at, entry);
    entry.queueIndex = at;
  }

  /** Moves an entry into the vacant position, and returns the one that it left. */
  private int pull(int from, int vacant) {
    ExpiringNode<K, V> moved = heap.get(from);
    heap.set(vacant, moved);
    moved.queueIndex = vacant;
    return from;
  }
}
