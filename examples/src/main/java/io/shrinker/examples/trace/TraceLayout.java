package io.shrinker.examples.trace;

import java.util.List;

/**
 * How a trace was understood.
 *
 * @param format the format, and the columns in use, in words
 * @param notes each guess and each skipped line that the user should know of
 * @param skippedRows the bad rows that were skipped on request
 * @param firstSkipped the line and the fault of the first of them, in words
 */
public record TraceLayout(
    String format, List<String> notes, long skippedRows, String firstSkipped) {}
