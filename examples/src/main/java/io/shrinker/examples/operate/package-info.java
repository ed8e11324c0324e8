/**
 * The commands that act on a running JVM: {@code top}, {@code reclaim} and {@code limit}. They
 * reach a manager's MXBean through local attach, and know it by its open types alone.
 */
@NullMarked
package io.shrinker.examples.operate;

import org.jspecify.annotations.NullMarked;
