/**
 * The inside of {@link io.shrinker.lru.LruMap}. Not exported. {@code ReplyCache} uses the table
 * too.
 *
 * <p>An entry is a numbered slot in a few arrays, and both hash chains and lists link slots by
 * number. An insert thus allocates nothing and stores only two references, which spares it most of
 * the collector's write barriers. {@code Table} finds slots by key, {@code Lru} orders them, and a
 * {@code Generation} is one set of arrays, worked in shared or isolated mode. {@link
 * io.shrinker.lru.map.SlotMap} swaps storages to grow and shrink.
 */
@NullMarked
package io.shrinker.lru.map;

import org.jspecify.annotations.NullMarked;
