package io.shrinker.lru.expiry;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.lru.table.Node;
import java.lang.invoke.VarHandle;

/** A node of a cache with expiry. Times are by {@link ExpiryScheduler#now}. */
public final class ExpiringNode<K, V> extends Node<K, V> {
  private static final VarHandle EXPIRES =
      fieldVarHandle(lookup(), "expires", VarHandle.class, ExpiringNode.class, long.class);

  /** When the node expires unless it is used again. It only ever moves later. */
  public volatile long expires;

  /** When the node expires however much it is read. */
  volatile long expiresAtLatest;

  /** What {@link #expires} was when the queue last placed the node. */
  long queuedFor;

  int queueIndex;

  public ExpiringNode(int hash, K key, V value) {
    super(hash, key, value);
  }

  void extendTo(long time) {
    long old = expires;
    while (time > old && !EXPIRES.compareAndSet(this, old, time)) {
      old = expires;
    }
  }
}
