/**
 * The hash table of one group's entries in a cache. Start at {@code NodeTable}. May use {@code
 * policy}.
 */
@NullMarked
package io.shrinker.lru.table;

import org.jspecify.annotations.NullMarked;
