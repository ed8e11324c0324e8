/**
 * One MXBean for each manager, in open types only. Start at {@code MBeanSchema}. Uses {@code heap},
 * {@code account}, {@code group} and {@code report}.
 */
@NullMarked
package io.shrinker.core.jmx;

import org.jspecify.annotations.NullMarked;
