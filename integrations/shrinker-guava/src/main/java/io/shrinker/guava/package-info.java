/**
 * Puts an existing Guava cache under a group. Start at {@link io.shrinker.guava.GuavaAdapter}. Uses
 * the API and the shared adapter, never the engine.
 */
@NullMarked
package io.shrinker.guava;

import org.jspecify.annotations.NullMarked;
