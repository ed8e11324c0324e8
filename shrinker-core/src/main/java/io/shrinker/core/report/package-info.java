/** Logging and name escaping. Start at {@code RateLimitedLogger}. Uses only {@code thread}. */
@NullMarked
package io.shrinker.core.report;

import org.jspecify.annotations.NullMarked;
