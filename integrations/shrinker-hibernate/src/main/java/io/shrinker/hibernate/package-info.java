/**
 * Hibernate's second-level cache, selected with {@code
 * hibernate.cache.region.factory_class=shrinker}.
 *
 * <p>Start at {@link io.shrinker.hibernate.ShrinkerRegionFactory}, which makes the regions. {@code
 * RowStore} explains why no stale row is served although any entry may vanish at any time. What
 * must not vanish is kept outside the caches, in {@code SoftLocks}, {@code RecentWrites} and {@code
 * UpdateTimestamps}. This package uses only the exported packages of the three libraries.
 */
@NullMarked
package io.shrinker.hibernate;

import org.jspecify.annotations.NullMarked;
