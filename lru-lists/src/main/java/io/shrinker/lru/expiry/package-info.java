/**
 * Expires a cache's entries by time. Start at {@code ExpiryQueue}. May use {@code table}, and the
 * base class of its nodes in {@code policy}.
 */
@NullMarked
package io.shrinker.lru.expiry;

import org.jspecify.annotations.NullMarked;
