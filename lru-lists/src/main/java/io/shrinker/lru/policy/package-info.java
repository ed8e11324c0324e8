/**
 * The order in which one tenant's cache entries are evicted. Entries extend {@link
 * io.shrinker.lru.policy.Ranked} and {@link io.shrinker.lru.policy.Policy} picks the victims. Not
 * exported.
 */
@NullMarked
package io.shrinker.lru.policy;

import org.jspecify.annotations.NullMarked;
