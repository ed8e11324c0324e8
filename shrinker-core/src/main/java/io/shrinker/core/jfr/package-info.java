/** Flight Recorder events. Only {@code Tracing} may be loaded in a runtime without jdk.jfr. */
@NullMarked
package io.shrinker.core.jfr;

import org.jspecify.annotations.NullMarked;
