/**
 * The default weigher. Start with {@code SizeEstimator}. Exported only to the adapters; uses no
 * other package of this module.
 *
 * <ul>
 *   <li>One object: {@code ObjectReader} gives its bytes and references, by its {@code
 *       ClassLayout}. {@code ClosedType} reads the JDK's classes.
 *   <li>One graph: {@code SmallGraphWalker} is the fast path. {@code ObjectGraphWalker} samples.
 *   <li>What no entry owns: {@code SharedTypes} are known, and {@code SharedObjects} are learned.
 * </ul>
 */
@NullMarked
package io.shrinker.lru.weight;

import org.jspecify.annotations.NullMarked;
