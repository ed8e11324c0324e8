/**
 * The pressure source for the container's memory limit. Start at {@code ContainerGauge}: {@code
 * CgroupLocator} finds the cgroup, {@code Cgroup} samples it, and {@code CgroupBudget} turns
 * samples into the off-heap budget. Writes no file. Uses {@code pressure} and {@code report}.
 */
@NullMarked
package io.shrinker.core.container;

import org.jspecify.annotations.NullMarked;
