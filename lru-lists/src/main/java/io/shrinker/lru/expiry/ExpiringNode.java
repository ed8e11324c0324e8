package io.shrinker.lru.expiry;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.lru.table.Node;
import java.lang.invoke.VarHandle;

/** A node that can expire. Times are by {@link ExpiryScheduler#now}. */
public class ExpiringNode<K, V> extends Node<K, V> {
  private static final VarHandle EXPIRES =
      fieldVarHandle(lookup(), "expires", VarHandle.class, ExpiringNode.class, long.class);

  /** When the node expires unless it is used again. Only a write can move it earlier. */
  public volatile long expires;

  ExpiringNode(int hash, K key, V value) {
    super(hash, key, value);
  }

  /** Returns when any node expires: a cache with no expiry has some of each kind. */
  public static long expiryOf(Node<?, ?> node) {
    return node instanceof ExpiringNode<?, ?> timed ? timed.expires : ExpiryScheduler.NEVER;
  }

  /** For a node that readers do not extend. */
  final void expireAt(long time) {
    EXPIRES.setRelease(this, time);
  }

  final void extendTo(long time) {
    long old = expires;
    while (time > old && !EXPIRES.compareAndSet(this, old, time)) {
      old = expires;
    }
  }

  /** A node of a cache in which reads extend a life, but not beyond a time after the write. */
  public static class BoundedNode<K, V> extends ExpiringNode<K, V> {
    volatile long expiresAtLatest;

    BoundedNode(int hash, K key, V value) {
      super(hash, key, value);
    }

    /**
     * A reader may extend the life by the old bound while a write shortens it. Both call this
     * afterwards, so at least one of them sees the other.
     */
    final void keepBound() {
      for (long time = expires; time > expiresAtLatest; time = expires) {
        EXPIRES.compareAndSet(this, time, expiresAtLatest);
      }
    }
  }

  /** A node of a cache with {@code refreshAfterWrite}. */
  public static final class RefreshingNode<K, V> extends BoundedNode<K, V> {
    /** After this time, a read with a loader starts a reload. */
    public volatile long refreshAt;

    RefreshingNode(int hash, K key, V value) {
      super(hash, key, value);
    }
  }
}
