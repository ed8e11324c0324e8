/** Logging that cannot flood, and names that are safe to print. */
@NullMarked
package io.shrinker.core.report;

import org.jspecify.annotations.NullMarked;
