package io.shrinker.lru.expiry;

import com.google.common.math.LongMath;
import io.shrinker.lru.table.Node;
import io.shrinker.lru.table.NodeTable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * Finds a segment's expired nodes. Most nodes are evicted or replaced long before their time, so
 * keeping them all in order would be wasted work. As in the lazy queue of Rönngren, Riboe and Ayani
 * (1991), only the nodes that expire before a <em>horizon</em> are ordered. The others cost no link
 * and no work. When the time reaches the horizon, one sweep of the table moves it past the next
 * eighth of the nodes, so the sweeps take constant time for each node whose time has come. The size
 * of a segment bounds both a sweep and the heap's depth.
 *
 * <p>Under heavy eviction, long-lived nodes stay and push the horizon out, and the heap would fill
 * with new nodes that are soon evicted. There the additions pay for the sweeps, so the horizon is
 * kept within a few turnovers of the segment.
 *
 * <p>Invariant: each live node that expires before the horizon is in the heap, at a time no later
 * than its own. A removed or extended node stays in the heap until it reaches the top. Guarded by
 * the segment's lock.
 */
public final class ExpiryQueue<K, V> {
  private static final int SWEEP_DIVISOR = 8;

  /** The times that a sweep samples to place the horizon. A smaller table is ordered whole. */
  private static final int SAMPLES = 32;

  /** A sweep then costs each addition the visit of a quarter of a node. */
  private static final int TURNOVERS_PER_SWEEP = 4;

  private record Deadline<K, V>(long time, ExpiringNode<K, V> node) {}

  private static final Comparator<Deadline<?, ?>> SOONEST_FIRST =
      (a, b) -> Long.compare(a.time(), b.time());

  /** Null before the first sweep, and while no node expires before the horizon. */
  private @Nullable PriorityQueue<Deadline<K, V>> heap;

  private long horizon = ExpiryScheduler.NEVER;

  /** The top of the heap, or else the horizon. Each put asks, and the top is three loads away. */
  private long nextDue = ExpiryScheduler.NEVER;

  private long sweptAt = ExpiryScheduler.NEVER;
  private long addedSinceSweep;

  /** Takes in a node that is new, or whose time has moved earlier. */
  public void add(Node<K, V> node) {
    addedSinceSweep++;
    enqueue(node);
  }

  private void enqueue(Node<K, V> node) {
    long time = ExpiringNode.expiryOf(node);
    if (time < horizon) {
      nextDue = Math.min(nextDue, time);
      if (heap == null) {
        horizon = time;
      } else {
        heap.add(new Deadline<>(time, (ExpiringNode<K, V>) node));
      }
    }
  }

  /** Returns a time before which no node expires. */
  public long nextDue() {
    return nextDue;
  }

  /** Forgets the order. No node may expire before that time. */
  public void reset(long due) {
    heap = null;
    horizon = due;
    nextDue = due;
  }

  /** Gives up a heap that holds mostly removed nodes, given the number of live ones. */
  public void trim(int size) {
    if (heap != null && heap.size() > size + SAMPLES) {
      reset(nextDue());
    }
  }

  /**
   * Takes one step, if {@link #nextDue} has come. Returns an expired node, which stays queued until
   * it is removed from the table, or null if this step found none.
   */
  public @Nullable ExpiringNode<K, V> step(long now, NodeTable<K, V> table, int size) {
    if (heap == null || heap.isEmpty()) {
      sweep(now, table, size);
      return null;
    }
    ExpiringNode<K, V> node = heap.element().node();
    if (node.value != null && node.expires <= now) {
      return node;
    }
    heap.remove();
    nextDue = heap.isEmpty() ? horizon : heap.element().time();
    if (node.value != null) {
      enqueue(node);
    }
    return null;
  }

  private void sweep(long now, NodeTable<K, V> table, int size) {
    long[] sample = new long[SAMPLES];
    int sampled = 0;
    // The table is in the order of its hashes, so its first nodes are a random sample.
    for (Iterator<Node<K, V>> nodes = table.iterator(); sampled < SAMPLES && nodes.hasNext(); ) {
      sample[sampled++] = ExpiringNode.expiryOf(nodes.next());
    }
    Arrays.sort(sample, 0, sampled);
    long last = sample[size < SAMPLES ? Math.max(0, sampled - 1) : sampled / SWEEP_DIVISOR];
    if (addedSinceSweep > size && sweptAt < now) {
      double turnover = (double) (now - sweptAt) * size / (double) addedSinceSweep;
      last = Math.min(last, LongMath.saturatedAdd(now, (long) (TURNOVERS_PER_SWEEP * turnover)));
    }
    sweptAt = now;
    addedSinceSweep = 0;
    horizon = LongMath.saturatedAdd(Math.max(now, last), 1);
    heap = new PriorityQueue<>(SOONEST_FIRST);
    nextDue = horizon;
    table.forEachLocked(this::enqueue);
  }
}
