package io.shrinker.examples.trace;

import static io.shrinker.examples.trace.TraceException.quote;

import com.google.common.primitives.Longs;
import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads {@code start count ignored number}: a run of consecutive disk blocks on each line. */
final class ArcReader implements FormatReader {
  static final Pattern LINE = Pattern.compile("(\\d+)\\h+(\\d+)\\h+-?\\d+\\h+-?\\d+");

  /** Half a gibibyte in one read. A larger count is a wrong column, and would run for days. */
  private static final long MAX_COUNT = 1 << 20;

  private static final long BLOCK_BYTES = 512;

  @Override
  public String read(Lines lines, Trace.Sink sink) throws IOException {
    lines.forEachData(line -> take(line, sink));
    return "ARC";
  }

  private static void take(String line, Trace.Sink sink) {
    Matcher run = LINE.matcher(line);
    if (!run.matches()) {
      throw new BadRowException(
          quote(line) + " is not ARC's four numbers: start, count, ignored, number");
    }
    long start = number(run.group(1), Long.MAX_VALUE - MAX_COUNT, "start");
    long count = number(run.group(2), MAX_COUNT, "count");
    for (long i = 0; i < count; i++) {
      sink.request(Trace.ONLY_TENANT, Long.toString(start + i), BLOCK_BYTES);
    }
  }

  private static long number(String digits, long max, String what) {
    Long value = Longs.tryParse(digits);
    if (value == null || value > max) {
      throw new BadRowException(
          "the %s %s is above the limit of %s".formatted(what, quote(digits), max));
    }
    return value;
  }
}
