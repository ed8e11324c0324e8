/** Asks the polled pressure sources, and sets each of the root's budgets to the lowest answer. */
@NullMarked
package io.shrinker.core.pressure;

import org.jspecify.annotations.NullMarked;
