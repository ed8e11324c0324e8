/** The reply cache's speed, beside Caffeine used for the same job. */
@NullMarked
package io.shrinker.benchmarks.reply;

import org.jspecify.annotations.NullMarked;
