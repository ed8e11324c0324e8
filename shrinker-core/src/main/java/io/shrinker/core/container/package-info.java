/**
 * The pressure source that keeps the process under its container's limit. {@code Locator} finds the
 * cgroup, {@code Cgroup} reads it, {@code Allowance} turns readings into the off-heap budget, and
 * {@link io.shrinker.core.container.ContainerGauge} joins the three. Files are only ever read.
 */
@NullMarked
package io.shrinker.core.container;

import org.jspecify.annotations.NullMarked;
