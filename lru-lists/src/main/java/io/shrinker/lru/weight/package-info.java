/**
 * The cache's default weigher. {@code Estimator} is the way in; {@code Layout} knows how this JVM
 * lays objects out, {@code Shapes} what a class holds, {@code Leaves} and {@code Containers} the
 * JDK's closed classes, and {@code Survey} walks a graph within a fixed amount of work.
 */
@NullMarked
package io.shrinker.lru.weight;

import org.jspecify.annotations.NullMarked;
