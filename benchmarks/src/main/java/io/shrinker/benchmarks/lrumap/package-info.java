/** The speed of {@code LruMap}, beside Caffeine and a synchronized {@code LinkedHashMap}. */
@NullMarked
package io.shrinker.benchmarks.lrumap;

import org.jspecify.annotations.NullMarked;
