/**
 * Things that hold objects, charge them to groups, and give them up when reclaim asks.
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
 * <h2>Inside the cache</h2>
 *
 * <p>A <em>tenant</em> is one group's part of one cache. {@code Tenants} is the cache's shrinker,
 * and finds a tenant by its group; {@code CacheContext} holds what all of them share. Each tenant
 * has three layers, best read in this order:
 *
 * <ol>
 *   <li>{@code TenantView} is what users hold. It reads without a lock, runs each {@code KeyLoad},
 *       and is wrapped by {@code ViewMap} for {@code asMap()}.
 *   <li>{@code Tenant} makes every change and answers scans. It charges, takes the {@code
 *       TenantLock}, changes the contents, unlocks and uncharges.
 *   <li>{@code Contents} keeps the parts below in step.
 * </ol>
 *
 * <ul>
 *   <li>Look-up: {@code EntryTable} chains each {@code Entry}, and {@code Weights} sums them.
 *   <li>Eviction: the sub-package {@code policy} orders the same entries.
 *   <li>Expiry: a {@code TimedEntry} waits in the tenant's {@code ExpiryQueue}, and the cache's
 *       {@code Expiry} wakes the tenants that have something due.
 *   <li>Loads: {@code Loads} holds the loads and computes in flight, and {@code AsyncLoads} the
 *       callers of {@code getAsync}.
 *   <li>Pins: a {@code Hold} counts the pins on one value.
 *   <li>Listeners: the tenant's {@code Notifier} delivers removals, and the cache's {@code
 *       Deliveries} retries what the executor turned away.
 *   <li>Stats: {@code CacheCounters} counts under the lock.
 * </ul>
 *
 * <h2>Inside the others</h2>
 *
 * <p>A {@code GroupLru} and its siblings share a {@code ListShrinker}. Its {@code ShelfTable} finds
 * a group's {@code Shelf}, which has an {@code AgeList} for each sibling. A {@code ListWalk} shows
 * a shelf's items to a walker.
 *
 * <p>{@code LruMap} is built in the sub-package {@code slots}, {@code ReplyCache} in {@code reply}
 * and {@code FrontCache} in {@code front}; {@code weight} is the default weigher. No sub-package
 * depends on this one, and none is for users.
 */
@NullMarked
package io.shrinker.lru;

import org.jspecify.annotations.NullMarked;
