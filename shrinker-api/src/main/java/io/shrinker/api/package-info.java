/**
 * The interfaces between code that holds memory and the manager that reclaims it. They depend only
 * on the JDK. Start at {@link io.shrinker.api.Shrinker}.
 *
 * <p>A {@link io.shrinker.api.Group} is a node in a tree of tenants, with {@link
 * io.shrinker.api.Limits}. A <em>holder</em>, such as a cache or a pool, registers a {@link
 * io.shrinker.api.Shrinker} with a {@link io.shrinker.api.ShrinkerRegistry}. Its {@link
 * io.shrinker.api.Registration} gives it an {@link io.shrinker.api.Account} in each group. To keep
 * an object, the holder charges the account, stores the object, and marks the account non-empty.
 * When a limit demands memory, reclaim calls the shrinker's {@code count} and {@code scan}; the
 * holder frees objects and uncharges them.
 *
 * <p>All sizes are bytes. Users implement {@code Shrinker}, {@link io.shrinker.api.GroupListener}
 * and {@link io.shrinker.api.TypeWeigher}. The manager implements the other interfaces, which may
 * gain methods.
 */
@NullMarked
package io.shrinker.api;

import org.jspecify.annotations.NullMarked;
