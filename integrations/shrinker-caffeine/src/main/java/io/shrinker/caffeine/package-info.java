/**
 * Puts an existing Caffeine cache under a group: see {@link io.shrinker.caffeine.CaffeineAdapter}.
 */
@NullMarked
package io.shrinker.caffeine;

import org.jspecify.annotations.NullMarked;
