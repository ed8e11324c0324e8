package io.shrinker.lru.table;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.lru.policy.PolicyNode;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A key and its value. One object is both the hash table's node and the eviction queue's, so a read
 * follows one pointer and a node takes 40 bytes. A node whose value is null has been removed for
 * good. Only the owner of the segment's lock writes to these fields.
 */
public class Node<K, V> extends PolicyNode {
  /** A pin holds the present value. */
  public static final int PINNED = 1;

  /** A scan found the node pinned, and took it out of the policy until the last pin closes. */
  public static final int PARKED = 2;

  /** The node is in its table's overflow map. */
  static final int OVERFLOWED = 4;

  private static final VarHandle VALUE =
      fieldVarHandle(lookup(), "value", VarHandle.class, Node.class, Object.class);
  private static final VarHandle CHAIN =
      fieldVarHandle(lookup(), "chain", VarHandle.class, Node.class, Node.class);

  /** Null once the node has left, because a queue may keep the node a while longer. */
  public @Nullable K key;

  public volatile @Nullable V value;
  volatile @Nullable Node<K, V> chain;

  private byte flags;

  public Node(int hash, K key, V value) {
    super(hash);
    this.key = key;
    VALUE.set(this, value);
  }

  /**
   * Spreads a hash code over the high bits, which choose the segment and the bucket. A product
   * alone would crowd the multiples of some strides into a few buckets, so the halves are mixed
   * first.
   */
  public static int spread(int hashCode) {
    return (hashCode ^ (hashCode >>> 16)) * 0x9E3779B9;
  }

  // These release stores pair with readers' volatile loads, and cost no fence under the lock.

  public final void setValue(@Nullable V next) {
    VALUE.setRelease(this, next);
  }

  final void setChain(@Nullable Node<K, V> next) {
    CHAIN.setRelease(this, next);
  }

  public final boolean is(int flag) {
    return (flags & flag) != 0;
  }

  public final void set(int flag, boolean on) {
    flags = (byte) (on ? flags | flag : flags & ~flag);
  }
}
