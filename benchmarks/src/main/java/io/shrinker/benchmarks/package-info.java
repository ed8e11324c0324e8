/**
 * Measurements beside the peers. {@link io.shrinker.benchmarks.Bench} runs the suites, each of
 * which has a package of its own.
 */
@NullMarked
package io.shrinker.benchmarks;

import org.jspecify.annotations.NullMarked;
