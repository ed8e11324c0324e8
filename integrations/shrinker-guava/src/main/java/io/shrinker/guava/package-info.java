/** Puts an existing Guava cache under a group: see {@link io.shrinker.guava.GuavaAdapter}. */
@NullMarked
package io.shrinker.guava;

import org.jspecify.annotations.NullMarked;
