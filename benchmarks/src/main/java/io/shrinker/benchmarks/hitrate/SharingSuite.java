package io.shrinker.benchmarks.hitrate;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.slf4j.LoggerFactory;

/** Prints what tenants get from one budget, and what entries of unlike sizes get, as Markdown. */
public final class SharingSuite {
  private static final int QUICK_MIXES = 12;
  private static final int MIXES = 24;
  private static final int SLOWDOWN = 20;

  private SharingSuite() {}

  /** Takes the traces' folder. */
  public static void run(boolean quick, List<String> words) {
    if (words.size() != 1 || !Files.isDirectory(Path.of(words.get(0)))) {
      System.err.println("give one argument: the folder of NAME.txt.gz and NAME.csv.gz traces");
      System.exit(2);
    }
    // Small shares refuse the largest entries, as they should.
    ((Logger) LoggerFactory.getLogger("io.shrinker.core.reclaim.Refusals")).setLevel(Level.ERROR);
    Mixes mixes = new Mixes(Path.of(words.get(0)));
    drawn(IntStream.range(0, quick ? QUICK_MIXES : MIXES).mapToObj(mixes::drawn).toList());
    hazards(mixes.hazards());
    sized(mixes.sized());
  }

  private static void drawn(List<Mix> mixes) {
    header(
        "mix: hit %, then miss cost %",
        "plain",
        "Caffeine",
        "even split",
        "best split",
        "by worth",
        "plain",
        "best split",
        "by worth");
    List<double[]> rows = new ArrayList<>();
    for (Mix mix : mixes) {
      double[][] curves = MixReplay.hitCurves(mix);
      Mix slow = mix.withSlowdown(SLOWDOWN);
      MixResult plain = MixReplay.shared(mix, false);
      rows.add(
          row(
              mix.name(),
              plain.hitRate(),
              MixReplay.caffeine(mix).hitRate(),
              MixReplay.evenSplit(mix).hitRate(),
              MixReplay.bestSplit(mix, curves).hitRate(),
              MixReplay.shared(mix, true).hitRate(),
              new MixResult(slow, plain.hits()).missCost(),
              MixReplay.bestSplit(slow, curves).missCost(),
              MixReplay.shared(slow, true).missCost()));
    }
    mean(rows);
  }

  private static void hazards(List<Mixes.Hazard> hazards) {
    header("hit % of those at risk", "plain", "Caffeine", "by worth");
    for (Mixes.Hazard hazard : hazards) {
      Mix mix = hazard.mix();
      row(
          mix.name(),
          hazard.hitRate().applyAsDouble(MixReplay.shared(mix, false)),
          hazard.hitRate().applyAsDouble(MixReplay.caffeine(mix)),
          hazard.hitRate().applyAsDouble(MixReplay.shared(mix, true)));
    }
  }

  private static void sized(List<Mix> cases) {
    header("trace: hit %, then byte hit %", "Caffeine", "Shrinker", "Caffeine", "Shrinker");
    List<double[]> rows = new ArrayList<>();
    for (Mix each : cases) {
      MixResult peer = MixReplay.caffeine(each);
      MixResult ours = MixReplay.shared(each, true);
      rows.add(
          row(each.name(), peer.hitRate(), ours.hitRate(), peer.byteHitRate(), ours.byteHitRate()));
    }
    mean(rows);
  }

  private static void header(String subject, String... columns) {
    System.out.printf("%n| %s | %s |%n", subject, String.join(" | ", columns));
    System.out.println("|---|" + "--:|".repeat(columns.length));
  }

  private static double[] row(String name, double... figures) {
    System.out.print("| " + name + " |");
    DoubleStream.of(figures).forEach(figure -> System.out.printf(Locale.ROOT, " %.2f |", figure));
    System.out.println();
    return figures;
  }

  private static void mean(List<double[]> rows) {
    row(
        "mean",
        IntStream.range(0, rows.get(0).length)
            .mapToDouble(i -> rows.stream().mapToDouble(row -> row[i]).average().orElseThrow())
            .toArray());
  }
}
