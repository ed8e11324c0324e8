/**
 * Micrometer binders. {@link io.shrinker.micrometer.ShrinkerMetrics} publishes a manager: its
 * groups, reclaim, budgets and shrinkers. {@link io.shrinker.micrometer.ShrinkableCacheMetrics}
 * publishes one cache, under the names that Micrometer gives to every cache.
 *
 * <p>Values are read when the registry asks, so binding adds nothing to a read or a put. Meters go
 * when what they describe is removed or closed. Beside the public types, this uses {@code
 * io.shrinker.api.internal} to learn which shrinkers have an account in a group, so its version
 * must match that of the libraries.
 */
@NullMarked
package io.shrinker.micrometer;

import org.jspecify.annotations.NullMarked;
