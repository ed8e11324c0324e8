/** Hit rates on recorded traces, beside an exact LRU and Caffeine. Nothing here measures time. */
@NullMarked
package io.shrinker.benchmarks.hitrate;

import org.jspecify.annotations.NullMarked;
