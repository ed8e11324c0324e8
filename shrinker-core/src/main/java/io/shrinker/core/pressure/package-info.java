/**
 * Polls the pressure sources, and sets each of the root's budgets to the lowest answer. Start at
 * {@code PressureMonitor}. Uses {@code group} and {@code report}, and knows no particular source.
 *
 * <p>To add a built-in source, implement {@code BudgetSource} in a package of its own, as {@code
 * container.ContainerGauge} does. List it in {@code MemoryManager.Builder.allSources}, and its
 * package in {@code ArchitectureTest}. Polling, timeouts, logging and reclaim then need no change.
 * Only {@code heap} sets a budget without this package, because it must react to each GC at once.
 */
@NullMarked
package io.shrinker.core.pressure;

import org.jspecify.annotations.NullMarked;
