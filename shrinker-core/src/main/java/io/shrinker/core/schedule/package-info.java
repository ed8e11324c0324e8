/** The threads of a manager, timed upkeep, and bounded waiting. */
@NullMarked
package io.shrinker.core.schedule;

import org.jspecify.annotations.NullMarked;
