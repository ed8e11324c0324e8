/** The cache's speed and footprint, beside Caffeine, cache2k, Guava and a bare map. */
@NullMarked
package io.shrinker.benchmarks.cache;

import org.jspecify.annotations.NullMarked;
