/**
 * The heap as a pressure source. {@code Collectors} turns what the JVM reports into readings,
 * {@code Controller} turns readings into a budget, and the {@code Governor} joins them to the tree.
 * The {@code Lookout} raises the {@code Alarm} in an emergency. {@code HeapWatch} has the threads,
 * and keeps the {@code Airbag}.
 */
@NullMarked
package io.shrinker.core.heap;

import org.jspecify.annotations.NullMarked;
