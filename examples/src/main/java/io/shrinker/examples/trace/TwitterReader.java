package io.shrinker.examples.trace;

import static io.shrinker.examples.trace.TraceException.quote;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * Reads Twitter's cache traces. They are not quite CSV: nothing is quoted, and a key may hold
 * commas. Clients share their keys, so {@code client_id} is a tenant only on request.
 */
final class TwitterReader implements FormatReader {
  private static final List<String> HEADINGS =
      List.of("timestamp", "key", "key_size", "value_size", "client_id", "operation", "ttl");
  private static final Set<String> OPERATIONS =
      Set.of(
          "get", "gets", "set", "add", "replace", "cas", "append", "prepend", "delete", "incr",
          "decr");
  private static final int AFTER_KEY = 5;

  private final Columns columns;

  TwitterReader(TraceOptions options) {
    columns = new Columns(HEADINGS, options, ',');
  }

  static boolean matches(String line) {
    return fits(Splitter.on(',').trimResults().splitToList(line));
  }

  @Override
  public String read(Lines lines, Trace.Sink sink) throws IOException {
    lines.forEachData(line -> take(line, sink));
    return "Twitter (" + columns + ")";
  }

  private void take(String line, Trace.Sink sink) {
    List<String> parts = Splitter.on(',').trimResults().splitToList(line);
    if (!fits(parts)) {
      throw new BadRowException(quote(line) + " is not Twitter's " + String.join(",", HEADINGS));
    }
    int keyEnd = parts.size() - AFTER_KEY;
    List<String> cells =
        new ArrayList<>(List.of(parts.get(0), String.join(",", parts.subList(1, keyEnd))));
    cells.addAll(parts.subList(keyEnd, parts.size()));
    columns.emit(cells, sink);
  }

  private static boolean fits(List<String> parts) {
    return parts.size() >= HEADINGS.size()
        && OPERATIONS.contains(parts.get(parts.size() - 2).toLowerCase(Locale.ROOT));
  }
}
