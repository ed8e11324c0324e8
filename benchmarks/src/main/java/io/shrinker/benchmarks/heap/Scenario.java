package io.shrinker.benchmarks.heap;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** The cases, each with the verdicts that its child gives besides surviving. */
enum Scenario {
  SLOW(true, "fills", "keepsMin", "refills"),
  FAST(true, "keepsMin"),
  RESERVE(false),
  GARBAGE(false, "keepsAll"),
  WEIGHER(false, "seesDrift"),
  LEAK(false, "warnsOnce", "rests"),
  IDLE(false, "rests", "provokesNone");

  private final boolean compared;

  @SuppressWarnings("ImmutableEnumChecker") // From List.of.
  private final List<String> checks;

  Scenario(boolean compared, String... checks) {
    this.compared = compared;
    this.checks = List.of(checks);
  }

  static List<String> names() {
    return Arrays.stream(values()).map(Scenario::toString).toList();
  }

  static Scenario named(String name) {
    if (!names().contains(name)) {
      throw new IllegalArgumentException("scenario takes " + names() + ", but is " + name);
    }
    return valueOf(name.toUpperCase(Locale.ROOT));
  }

  /** Returns whether the suite runs the peers too. */
  boolean isCompared() {
    return compared;
  }

  List<String> checks() {
    return checks;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
