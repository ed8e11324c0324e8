/**
 * The implementation of {@code LruMap}, after Linux's BPF LRU hash map. Start with {@code SlotMap},
 * which replaces its {@code Storage} to grow and shrink. Not exported; may use only {@code weight}
 * and {@code concurrent}.
 *
 * <p>An entry is a numbered slot in a few arrays, and hash chains and lists link slots by number.
 * An insert thus allocates nothing and stores only two references, which avoids most GC write
 * barriers.
 */
@NullMarked
package io.shrinker.lru.map;

import org.jspecify.annotations.NullMarked;
