/**
 * The tree of groups and its books: usage, limits, protection and event counts. It knows neither
 * shrinkers nor reclaim, and reaches them through {@code Holding} and {@code Enforcer}.
 */
@NullMarked
package io.shrinker.core.group;

import org.jspecify.annotations.NullMarked;
