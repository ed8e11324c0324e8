/**
 * The engine. {@link io.shrinker.core.MemoryManager} owns a tree of groups, registers shrinkers,
 * and takes memory back from them when a limit demands it.
 *
 * <p>Data flows one way. A holder charges an <em>account</em>, which adds up the <em>group</em>
 * tree. A limit asks <em>reclaim</em> for bytes. Reclaim follows the <em>bitmaps</em> to the pairs
 * of shrinker and group that hold something, and makes the <em>callbacks</em>. The holder frees and
 * uncharges. The sub-packages bear those names, and none is exported.
 *
 * <p>The <em>heap</em>, the <em>container</em> and each {@link io.shrinker.core.PressureSource}
 * only move the root's budgets. Operators look in through <em>jmx</em> and <em>jfr</em>.
 */
@NullMarked
package io.shrinker.core;

import org.jspecify.annotations.NullMarked;
