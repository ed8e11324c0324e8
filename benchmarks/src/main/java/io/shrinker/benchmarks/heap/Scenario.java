package io.shrinker.benchmarks.heap;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** The cases, each with the verdicts that its child gives besides surviving. */
enum Scenario {
  SLOW("fills", "keepsMin", "refills"),
  FAST("keepsMin"),
  RESERVE,
  ARRAY("works"),
  HOLDER_SLOW,
  HOLDER_FAST,
  GARBAGE("keepsAll"),
  WEIGHER("seesDrift"),
  LEAK("warnsOnce", "rests"),
  IDLE("rests", "provokesNone");

  @SuppressWarnings("ImmutableEnumChecker") // From List.of.
  private final List<String> checks;

  Scenario(String... checks) {
    this.checks = List.of(checks);
  }

  static List<String> names() {
    return Arrays.stream(values()).map(Scenario::toString).toList();
  }

  static Scenario named(String name) {
    if (!names().contains(name)) {
      throw new IllegalArgumentException("scenario takes " + names() + ", but is " + name);
    }
    return valueOf(name.toUpperCase(Locale.ROOT).replace('-', '_'));
  }

  /** Returns whether the suite runs that contender in this scenario. */
  boolean isFor(String contender) {
    return switch (this) {
      case SLOW, FAST -> !HeapContender.HOLDERS.contains(contender);
      case HOLDER_SLOW, HOLDER_FAST -> HeapContender.HOLDERS.contains(contender);
      default -> contender.equals("shrinker");
    };
  }

  List<String> checks() {
    return checks;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
