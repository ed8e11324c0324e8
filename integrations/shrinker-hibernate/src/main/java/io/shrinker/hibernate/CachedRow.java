package io.shrinker.hibernate;

import org.jspecify.annotations.Nullable;

/** What a store caches for a key: an entity's state, a collection, an identifier or a result. */
final class CachedRow {
  final Object value;

  /** The entity's version, or that of a collection's owner. */
  final @Nullable Object version;

  /** The start of the transaction that loaded the value, or the end of the one that wrote it. */
  final long timestamp;

  /** Whether the put is known not to have raced with a write. Until then, reads miss. */
  volatile boolean confirmed;

  CachedRow(Object value, @Nullable Object version, long timestamp) {
    this.value = value;
    this.version = version;
    this.timestamp = timestamp;
  }
}
