/**
 * The engine. Start at {@link io.shrinker.core.MemoryManager}, whose constructor wires the parts.
 *
 * <p>A holder charges an account, and the charge goes up the group tree. A limit or a budget asks
 * reclaim for bytes. Reclaim follows the bitmaps down to the non-empty accounts and calls their
 * shrinkers, which free objects and uncharge them.
 *
 * <p>A pressure source only sets a budget for the root. An application adds one by implementing
 * {@link io.shrinker.core.PressureSource}; the {@code pressure} package says how to add a built-in
 * one.
 *
 * <p>Only this package is exported. Each package may use only those after it: this one, {@code
 * jmx}, {@code jfr}, {@code container}, {@code pressure}, {@code heap}, {@code reclaim}, {@code
 * account}, {@code callback}, {@code group}, {@code schedule}, {@code report}, {@code thread},
 * {@code bitmap}.
 */
@NullMarked
package io.shrinker.core;

import org.jspecify.annotations.NullMarked;
