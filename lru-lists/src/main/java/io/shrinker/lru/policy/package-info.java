/**
 * The order in which one tenant's cache entries are evicted. Start at {@code EvictionPolicy}, whose
 * nodes extend {@code PolicyNode}. Uses no other package.
 */
@NullMarked
package io.shrinker.lru.policy;

import org.jspecify.annotations.NullMarked;
