/**
 * Delivers removals to a cache's listener, and slows writers down when the listener falls behind.
 * Start at {@code RemovalQueue}. May use {@code concurrent}.
 */
@NullMarked
package io.shrinker.lru.removal;

import org.jspecify.annotations.NullMarked;
