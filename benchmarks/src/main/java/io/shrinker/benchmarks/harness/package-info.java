/** What the suites share: running JMH, and printing our figures as ratios to the peers'. */
@NullMarked
package io.shrinker.benchmarks.harness;

import org.jspecify.annotations.NullMarked;
