/**
 * Delivers removals to a cache's listener, and slows writers down when the listener falls behind.
 * Start at {@code RemovalQueue}; {@code DirectDelivery} serves a listener on the caller's thread.
 * May use {@code concurrent}.
 */
@NullMarked
package io.shrinker.lru.removal;

import org.jspecify.annotations.NullMarked;
