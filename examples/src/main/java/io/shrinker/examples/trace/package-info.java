/**
 * Reads access traces as streams of requests. {@link io.shrinker.examples.trace.TraceFile} is the
 * way in: it decodes the bytes into lines, recognises the format from the first of them, and hands
 * the rest to the reader of that format.
 */
@NullMarked
package io.shrinker.examples.trace;

import org.jspecify.annotations.NullMarked;
