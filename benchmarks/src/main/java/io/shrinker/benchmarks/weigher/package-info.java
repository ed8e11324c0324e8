/** The default weigher's speed. */
@NullMarked
package io.shrinker.benchmarks.weigher;

import org.jspecify.annotations.NullMarked;
