package io.shrinker.examples.dropcaches;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Table;
import java.io.PrintWriter;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The results of {@code drop-caches}; the fields are those of its JSON. A speed-up is the other
 * time divided by the bitmap walk's, and is null unless both were measured.
 */
record DropReport(
    List<Round> rounds,
    long groups,
    long shrinkers,
    long nonEmptyPairs,
    int repeat,
    @Nullable Double fullSpeedup,
    @Nullable Double emptySpeedup,
    BareLoop.@Nullable Result bareLoop,
    @Nullable Double bareLoopSpeedup) {
  static final String EVERY_PAIR = "every-pair";
  static final String BITMAP = "bitmap";

  record Round(
      String walk,
      int round,
      long countCalls,
      long scanCalls,
      long groupsVisited,
      long freed,
      long nanos) {
    static Round of(String walk, int round, DropResult drop) {
      return new Round(
          walk,
          round,
          drop.countCalls(),
          drop.scanCalls(),
          drop.groupsVisited(),
          drop.freed(),
          drop.nanos());
    }
  }

  static DropReport of(
      HostLayout shape, int repeat, List<Round> rounds, BareLoop.@Nullable Result bareLoop) {
    Long full = medianNanos(rounds, BITMAP, round -> round.round() == 1);
    return new DropReport(
        rounds,
        shape.allGroups(),
        shape.allMounts(),
        shape.files() == 0 ? 0 : shape.filledPairs(),
        repeat,
        speedup(medianNanos(rounds, EVERY_PAIR, round -> round.round() == 1), full),
        speedup(
            medianNanos(rounds, EVERY_PAIR, round -> round.round() > 1),
            medianNanos(rounds, BITMAP, round -> round.round() > 1)),
        bareLoop,
        speedup(bareLoop == null ? null : bareLoop.nanos(), full));
  }

  /** Returns the run of middle length, or the slower of the two middle ones. */
  static <T> T median(List<T> runs, ToLongFunction<T> nanos) {
    return runs.stream().sorted(Comparator.comparingLong(nanos)).toList().get(runs.size() / 2);
  }

  void print(PrintWriter out) {
    out.printf(
        "Groups: %s. Shrinkers: %s. Pairs that hold files: %s of %s.%n",
        Formats.count(groups),
        Formats.count(shrinkers),
        Formats.count(nonEmptyPairs),
        Formats.count(groups * shrinkers));
    out.println("The every-pair walk asks about all pairs; the bitmap walk skips the empty ones.");
    if (repeat > 1) {
      out.printf("Each row is the median of %s runs.%n", Formats.count(repeat));
    }
    out.println();
    Table table =
        new Table()
            .left("walk")
            .right("round")
            .right("count calls")
            .right("scan calls")
            .right("freed")
            .right("time");
    for (Round round : rounds) {
      table.row(
          round.walk(),
          Formats.count(round.round()),
          Formats.count(round.countCalls()),
          Formats.count(round.scanCalls()),
          Formats.count(round.freed()),
          Formats.nanos(round.nanos()));
    }
    table.print(out);
    if (fullSpeedup != null || bareLoop != null) {
      out.println();
    }
    if (fullSpeedup != null) {
      out.printf("First drop:  the bitmap walk is %s as fast.%n", Formats.ratio(fullSpeedup));
    }
    if (emptySpeedup != null) {
      out.printf("Later drops: the bitmap walk is %s as fast.%n", Formats.ratio(emptySpeedup));
    }
    if (bareLoop != null) {
      out.printf(
          "Bare loop:   %s trivial counts take %s%s.%n",
          Formats.count(bareLoop.countCalls()),
          Formats.nanos(bareLoop.nanos()),
          bareLoopSpeedup == null
              ? ""
              : "; the first bitmap drop is " + Formats.ratio(bareLoopSpeedup) + " as fast");
    }
    out.flush();
  }

  private static @Nullable Long medianNanos(
      List<Round> rounds, String walk, Predicate<Round> which) {
    List<Round> chosen =
        rounds.stream().filter(round -> round.walk().equals(walk)).filter(which).toList();
    return chosen.isEmpty() ? null : median(chosen, Round::nanos).nanos();
  }

  /** A drop that is shorter than a tick of the clock counts as a nanosecond. */
  private static @Nullable Double speedup(@Nullable Long other, @Nullable Long bitmap) {
    return other == null || bitmap == null ? null : (double) other / Math.max(1, bitmap);
  }
}
