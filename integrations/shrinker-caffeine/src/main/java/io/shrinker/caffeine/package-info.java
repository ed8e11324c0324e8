/**
 * Puts an existing Caffeine cache under a group. Start at {@link
 * io.shrinker.caffeine.CaffeineAdapter}. Uses the API and the shared adapter, never the engine.
 */
@NullMarked
package io.shrinker.caffeine;

import org.jspecify.annotations.NullMarked;
