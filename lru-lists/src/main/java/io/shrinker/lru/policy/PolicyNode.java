package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * What an {@link EvictionPolicy} keeps in each node: a hash, a weight, a link and three bytes. A
 * queue is a circular list of these links, and its newest node is its handle.
 */
public class PolicyNode {
  /** The key's hash, which stands for the key once the node is evicted. */
  public final int hash;

  /** The bytes charged, or a negative number if they do not fit. The cache writes this field. */
  public int weight;

  /** The next younger node of the same queue. Guarded by the segment's lock. */
  @Nullable PolicyNode next;

  /** See {@link AccessBits}. Readers write this field racily, so no invariant rests on it. */
  short accessBits;

  /**
   * The queue in the low bits, and the count of ghost hits above. Guarded by the segment's lock.
   */
  private byte queueAndGhostHits;

  static final int DETACHED = 0;
  static final int PROBATION = 1;
  static final int MAIN = 2;

  private static final int QUEUE_BITS = 2;
  private static final int QUEUE_MASK = (1 << QUEUE_BITS) - 1;

  /** Creates a node that no policy holds yet. */
  protected PolicyNode(int hash) {
    this.hash = hash;
  }

  /** Returns the weight to rank by, from 1 to the largest int. */
  final long rankedWeight() {
    return Math.max(1, weight & Integer.MAX_VALUE);
  }

  /** Returns the queue that counts this node. A removed node may be detached yet still linked. */
  final int queue() {
    return queueAndGhostHits & QUEUE_MASK;
  }

  final void setQueue(int queue) {
    queueAndGhostHits = (byte) ((queueAndGhostHits & ~QUEUE_MASK) | queue);
  }

  /** Returns how many of this key's additions in a row have found a ghost. */
  final int ghostHits() {
    return queueAndGhostHits >> QUEUE_BITS;
  }

  final void setGhostHits(int ghostHits) {
    queueAndGhostHits = (byte) ((ghostHits << QUEUE_BITS) | queue());
  }

  /** Links {@code node} behind {@code newest}, and returns it as the queue's new handle. */
  static PolicyNode append(@Nullable PolicyNode newest, PolicyNode node) {
    if (newest == null) {
      node.next = node;
    } else {
      node.next = newest.next;
      newest.next = node;
    }
    return node;
  }

  static PolicyNode oldest(PolicyNode newest) {
    return requireNonNull(newest.next);
  }

  /** Unlinks the oldest node, and returns the queue's handle: null if it is now empty. */
  static @Nullable PolicyNode dropOldest(PolicyNode newest) {
    PolicyNode oldest = oldest(newest);
    newest.next = oldest.next;
    oldest.next = null;
    return oldest == newest ? null : newest;
  }
}
