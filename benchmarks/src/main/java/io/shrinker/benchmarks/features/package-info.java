/** The speed of the cache's expiry for each entry, refresh and bulk loads, beside Caffeine's. */
@NullMarked
package io.shrinker.benchmarks.features;

import org.jspecify.annotations.NullMarked;
