/**
 * A manager's timer, worker pools and timed tasks. Start at {@code TimerThread}. Uses {@code
 * report} and {@code thread}.
 */
@NullMarked
package io.shrinker.core.schedule;

import org.jspecify.annotations.NullMarked;
