/**
 * The default weigher. Start with {@code SizeEstimator}. Exported only to the adapters; uses no
 * other package of this module.
 */
@NullMarked
package io.shrinker.lru.weight;

import org.jspecify.annotations.NullMarked;
