/**
 * Caches, lists and maps that charge their objects to groups, and free them when reclaim asks.
 *
 * <p>{@link io.shrinker.lru.ShrinkableCache} is the cache that most users want: a {@link
 * io.shrinker.lru.CacheView} for each group, and no size of its own.
 *
 * <p>{@link io.shrinker.lru.GroupLru} is the building block for code that manages its own objects:
 * one shrinker, and a list in order of age for each group that holds something.
 *
 * <p>{@link io.shrinker.lru.LruMap} is a map with a capacity in entries, which may join a group.
 *
 * <p>{@link io.shrinker.lru.ReplyCache} runs a retried request once. {@link
 * io.shrinker.lru.FrontCache} answers runs of one key before a costly lookup, and needs no manager.
 *
 * <p>Each that joins a group is built on a {@link io.shrinker.api.ShrinkerRegistry} and knows
 * nothing else of the manager. None owns a thread, and none runs user code under a lock that
 * another tenant needs.
 *
 * <p>This package holds the exported types, and may use every sub-package; no sub-package uses this
 * one. {@code ShrinkableCache} is implemented in {@code cache}, {@code GroupLru} in {@code list},
 * {@code LruMap} in {@code map}, {@code ReplyCache} in {@code reply} and {@code FrontCache} in
 * {@code front}. The default weigher is in {@code weight}.
 */
@NullMarked
package io.shrinker.lru;

import org.jspecify.annotations.NullMarked;
