/** What an operator sees and does: one MXBean for each manager, in open types only. */
@NullMarked
package io.shrinker.core.jmx;

import org.jspecify.annotations.NullMarked;
