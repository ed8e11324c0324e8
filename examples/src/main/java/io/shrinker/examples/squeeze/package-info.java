/**
 * The {@code squeeze} subcommand. {@code Workload} runs in a JVM of its own, so that the heap has a
 * chosen size and its death can be reported. It sends samples to {@code SqueezeCommand}, which
 * shows them.
 */
@NullMarked
package io.shrinker.examples.squeeze;

import org.jspecify.annotations.NullMarked;
