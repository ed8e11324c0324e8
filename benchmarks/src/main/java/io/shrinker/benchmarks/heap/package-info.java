/**
 * Survival under heap pressure, beside Caffeine. {@code HeapSuite} starts one JVM for each case;
 * {@code Scenarios} says what the application does there and what counts as a pass.
 */
@NullMarked
package io.shrinker.benchmarks.heap;

import org.jspecify.annotations.NullMarked;
