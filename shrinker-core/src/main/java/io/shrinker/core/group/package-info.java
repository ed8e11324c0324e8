/**
 * The tree of groups, with their usage, limits, protection and statistics, after Linux's memory
 * cgroups. Start at {@link GroupNode} and {@link MemoryCounter}. Uses {@code bitmap} and the
 * utility packages. It reaches accounts only through {@link AccountView}, and reclaim through
 * {@link ReclaimHooks}.
 */
@NullMarked
package io.shrinker.core.group;

import org.jspecify.annotations.NullMarked;
