package io.shrinker.examples.trace;

import java.util.List;

/**
 * How a trace was understood.
 *
 * @param format the format, and the columns in use, in words
 * @param notes each guess and each skipped line that the user should know of
 */
public record TraceLayout(String format, List<String> notes) {}
