/** Where the front cache wins and loses, before a costly table and two cheap ones. */
@NullMarked
package io.shrinker.benchmarks.front;

import org.jspecify.annotations.NullMarked;
