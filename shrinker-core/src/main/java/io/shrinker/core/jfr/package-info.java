/**
 * Flight Recorder events. Start at {@code JfrSupport}, the only type that may be loaded in a
 * runtime without jdk.jfr. Uses {@code group} and {@code report}.
 */
@NullMarked
package io.shrinker.core.jfr;

import org.jspecify.annotations.NullMarked;
