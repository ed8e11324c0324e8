package io.shrinker.lru.model;

import io.shrinker.lru.GroupLru;
import io.shrinker.lru.RemovalCause;

/** Anything that is charged: a cache's value, an item of a {@link GroupLru}, or a reservation. */
final class Item extends GroupLru.Node {
  /** What an item belongs to. */
  enum Holder {
    EXPIRING_CACHE,
    OFF_HEAP_CACHE,
    /** Has no listener and no expiry, and so takes the cache's shortest paths. */
    PLAIN_CACHE,
    LIST,
    OFF_HEAP_LIST,
    RESERVATION;

    boolean isOffHeap() {
      return this == OFF_HEAP_CACHE || this == OFF_HEAP_LIST;
    }

    boolean isCache() {
      return this == EXPIRING_CACHE || this == OFF_HEAP_CACHE || this == PLAIN_CACHE;
    }
  }

  final Holder holder;
  final int key;
  final long bytes;
  final long createdNanos;

  /** The group that is charged, which becomes its parent when the group is removed. */
  ModelGroup group;

  /** The open pins; 1 for a reservation or a listed item that is in use. */
  int uses;

  /** Why a value has left its cache; null while its key maps to it. */
  RemovalCause cause;

  boolean disposed;

  Item(Holder holder, ModelGroup group, int key, long bytes, long createdNanos) {
    this.holder = holder;
    this.group = group;
    this.key = key;
    this.bytes = bytes;
    this.createdNanos = createdNanos;
  }

  boolean isMapped() {
    return holder.isCache() && cause == null;
  }

  @Override
  public String toString() {
    return "%s[%s] of %s B in %s%s"
        .formatted(holder, key, bytes, group, uses > 0 ? ", in use" : "");
  }
}
