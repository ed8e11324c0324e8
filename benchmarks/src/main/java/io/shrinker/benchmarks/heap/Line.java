package io.shrinker.benchmarks.heap;

import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** Figures and verdicts as {@code name=value} words, which the suite reads back from a child. */
final class Line {
  static final String PASS = "pass";
  static final String FAIL = "FAIL";

  private final Map<String, String> words = new LinkedHashMap<>();

  static Line parse(String text) {
    Line line = new Line();
    for (String word : text.split(" ", -1)) {
      String[] parts = word.split("=", 2);
      if (parts.length == 2) {
        line.put(parts[0], parts[1]);
      }
    }
    return line;
  }

  Line put(String name, Object value) {
    words.put(name, value instanceof Double d ? String.format(Locale.ROOT, "%.2f", d) : "" + value);
    return this;
  }

  /** Adds bytes as a percentage of this JVM's heap. */
  Line share(String name, long bytes) {
    return put(name, String.format(Locale.ROOT, "%.1f%%", 100.0 * bytes / Jvm.HEAP));
  }

  Line check(String name, boolean passed) {
    return put(name, passed ? PASS : FAIL);
  }

  String get(String name) {
    return words.getOrDefault(name, "");
  }

  boolean passed(String name) {
    return get(name).equals(PASS);
  }

  boolean allPassed() {
    return !words.containsValue(FAIL);
  }

  @Override
  public String toString() {
    return words.entrySet().stream().map(Object::toString).collect(Collectors.joining(" "));
  }
}
