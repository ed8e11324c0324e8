/**
 * The {@code replay} subcommand: one pass over a trace to find its tenants, then one pass for each
 * size through the real cache and its three baselines.
 */
@NullMarked
package io.shrinker.examples.replay;

import org.jspecify.annotations.NullMarked;
