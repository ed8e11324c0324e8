package io.shrinker.lru.policy;

import org.jspecify.annotations.Nullable;

/** What a {@link EvictionPolicy} keeps in each entry: a hash, a link and three bytes. */
public class PolicyNode {
  /** The key's hash, which stands for the key once the entry is evicted. */
  public final int hash;

  /** The next younger entry of the same {@link CircularQueue}. Guarded by the tenant's lock. */
  @Nullable PolicyNode next;

  /**
   * A {@link AccessBits}. Readers write it without the lock, so no invariant rests on its value.
   */
  short mark;

  /** The queue in the low bits, and the count of returns above. Guarded by the tenant's lock. */
  private byte standing;

  static final int DETACHED = 0;
  static final int PROBATION = 1;
  static final int MAIN = 2;

  private static final int QUEUE_BITS = 2;
  private static final int QUEUE_MASK = (1 << QUEUE_BITS) - 1;

  /** Creates an entry that no policy holds yet. */
  protected PolicyNode(int hash) {
    this.hash = hash;
  }

  /** Returns the queue that counts this entry. A removed entry may be detached yet still linked. */
  final int queue() {
    return standing & QUEUE_MASK;
  }

  final void setQueue(int queue) {
    standing = (byte) ((standing & ~QUEUE_MASK) | queue);
  }

  /** Returns how many times in a row this key has come back while the history remembered it. */
  final int returns() {
    return standing >> QUEUE_BITS;
  }

  final void setReturns(int returns) {
    standing = (byte) ((returns << QUEUE_BITS) | queue());
  }
}
