/**
 * The heap as a pressure source. Start at {@code HeapMonitor}, which has the threads.
 *
 * <p>{@code GcBeans} turns what the JVM reports into samples, {@code BudgetController} turns
 * samples into a budget, and {@code HeapBudgetUpdater} sets that budget on the root. When the JVM
 * clears the {@code SoftReserve}, the heap is full, and {@code LowMemoryDetector} begins an
 * emergency.
 *
 * <p>{@code LiveSetEstimator} holds the main idea of the budget, and {@code SoftHolders} decides
 * what the collector may take by itself.
 *
 * <p>This package may move the root's heap budget and ask {@code Reclaimer} to enforce it. It calls
 * no shrinker itself, and only {@code MemoryManager} and {@code jmx} may use it.
 */
@NullMarked
package io.shrinker.core.heap;

import org.jspecify.annotations.NullMarked;
