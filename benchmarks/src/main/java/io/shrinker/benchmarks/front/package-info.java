/** Where the front cache wins and loses, before a locked table and a concurrent one. */
@NullMarked
package io.shrinker.benchmarks.front;

import org.jspecify.annotations.NullMarked;
