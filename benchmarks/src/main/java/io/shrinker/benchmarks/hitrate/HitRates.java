package io.shrinker.benchmarks.hitrate;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.LongPredicate;
import java.util.function.LongToIntFunction;
import java.util.zip.GZIPInputStream;

/** Prints hit rates as Markdown tables. Its argument is a folder of {@code NAME.txt.gz} traces. */
public final class HitRates {
  private record Case(String trace, List<Integer> sizes) {}

  private static final List<Case> STANDARD =
      List.of(
          new Case("oltp", List.of(1000, 5000, 15_000)),
          new Case("orm-busy", List.of(625, 2500, 10_000)),
          new Case("web07", List.of(300, 1200, 3000)),
          new Case("corda", List.of(512)),
          new Case("loop", List.of(512)),
          new Case("gli", List.of(500, 1000)),
          new Case("multi2", List.of(600, 1800)),
          new Case("sprite", List.of(200, 600)),
          new Case("cpp", List.of(50, 300)));

  /** The bits of an orm-busy key above these name its entity type, which serves as the tenant. */
  private static final int ORM_TENANT_SHIFT = 27;

  /** Requests of the busy neighbour for each one of the quiet tenant. */
  private static final int NEIGHBOUR_TRAFFIC = 50;

  private static final int QUIET_ENTRIES = 3000;
  private static final int SHARED_ENTRIES = 12_000;

  private HitRates() {}

  /** Replays every case. */
  public static void main(String[] args) throws IOException {
    if (args.length != 1) {
      System.err.println("give one argument: a folder that holds NAME.txt.gz with one key a line");
      System.exit(2);
    }
    Path folder = Path.of(args[0]);
    for (Case each : STANDARD) {
      if (!Files.isReadable(file(folder, each.trace()))) {
        System.err.println("cannot read the trace " + file(folder, each.trace()));
        System.exit(2);
      }
    }
    standardCases(folder);
    System.out.println();
    header("tenants");
    manyTenants(read(folder, "orm-busy"));
    busyNeighbour(read(folder, "web07"), read(folder, "oltp"));
  }

  private static void standardCases(Path folder) throws IOException {
    header("trace, entries");
    double[] sums = new double[3];
    int cases = 0;
    for (Case each : STANDARD) {
      long[] keys = read(folder, each.trace());
      for (int size : each.sizes()) {
        double[] rates = compare(keys, key -> true, size, 0, key -> 0);
        row(String.format(Locale.ROOT, "%s %,d", each.trace(), size), rates);
        Arrays.setAll(sums, i -> sums[i] + rates[i]);
        cases++;
      }
    }
    row("mean", new double[] {sums[0] / cases, sums[1] / cases, sums[2] / cases});
  }

  private static void manyTenants(long[] keys) {
    for (int size : List.of(2500, 10_000)) {
      row(
          String.format(Locale.ROOT, "orm-busy, 30 groups in %,d", size),
          compare(keys, key -> true, size, 0, key -> (int) (key >> ORM_TENANT_SHIFT)));
    }
  }

  /** Counts the quiet tenant's hits only. The neighbour's keys are made negative, and repeat. */
  private static void busyNeighbour(long[] quiet, long[] busy) {
    long[] mixed = new long[quiet.length * (NEIGHBOUR_TRAFFIC + 1)];
    int next = 0;
    for (int i = 0; i < mixed.length; i++) {
      mixed[i] = i % (NEIGHBOUR_TRAFFIC + 1) == 0 ? quiet[i - next] : ~busy[next++ % busy.length];
    }
    LongPredicate isQuiet = key -> key >= 0;
    LongToIntFunction tenantOf = key -> isQuiet.test(key) ? 0 : 1;
    row("web07 alone in 3,000", compare(quiet, isQuiet, QUIET_ENTRIES, 0, key -> 0));
    row(
        "web07 beside oltp in 12,000, `low` of 3,000",
        compare(mixed, isQuiet, SHARED_ENTRIES, QUIET_ENTRIES, tenantOf));
  }

  private static double[] compare(
      long[] keys, LongPredicate counted, int size, int low, LongToIntFunction tenantOf) {
    return new double[] {
      hitRate(HitRateContender.lru(size), keys, counted),
      hitRate(HitRateContender.caffeine(size), keys, counted),
      hitRate(HitRateContender.shrinker(size, low, tenantOf), keys, counted)
    };
  }

  private static double hitRate(HitRateContender contender, long[] keys, LongPredicate counted) {
    try (contender) {
      long requests = 0;
      long hits = 0;
      for (long key : keys) {
        boolean hit = contender.request(key);
        if (counted.test(key)) {
          requests++;
          hits += hit ? 1 : 0;
        }
      }
      return 100.0 * hits / requests;
    }
  }

  private static void header(String subject) {
    System.out.println(
        "| " + subject + " | LRU | Caffeine | Shrinker | over LRU | over Caffeine |");
    System.out.println("|---|--:|--:|--:|--:|--:|");
  }

  private static void row(String name, double[] rates) {
    System.out.printf(
        Locale.ROOT,
        "| %s | %.2f | %.2f | %.2f | %+.2f | %+.2f |%n",
        name,
        rates[0],
        rates[1],
        rates[2],
        rates[2] - rates[0],
        rates[2] - rates[1]);
  }

  private static long[] read(Path folder, String trace) throws IOException {
    Path file = file(folder, trace);
    try (InputStream bytes = Files.newInputStream(file);
        BufferedReader text =
            new BufferedReader(new InputStreamReader(new GZIPInputStream(bytes), UTF_8))) {
      return text.lines().mapToLong(Long::parseLong).toArray();
    } catch (NumberFormatException e) {
      throw new IOException(file + " has a line that is not one decimal key", e);
    }
  }

  private static Path file(Path folder, String trace) {
    return folder.resolve(trace + ".txt.gz");
  }
}
