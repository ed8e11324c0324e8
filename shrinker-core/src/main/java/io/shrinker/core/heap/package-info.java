/**
 * The heap as a pressure source. {@code Collectors} turns what the JVM reports into readings,
 * {@code Controller} turns readings into a budget, and {@code HeapWatch} joins them to the tree and
 * keeps the {@code Airbag}.
 */
@NullMarked
package io.shrinker.core.heap;

import org.jspecify.annotations.NullMarked;
