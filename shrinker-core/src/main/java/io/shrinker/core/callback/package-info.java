/**
 * Guards calls into user code: records which thread is inside which shrinker, detects hangs and
 * re-entry, and counts faults. Start at {@link CallbackWatchdog}. Uses {@code report} and {@code
 * schedule}, and knows nothing of groups or accounts.
 */
@NullMarked
package io.shrinker.core.callback;

import org.jspecify.annotations.NullMarked;
