package io.shrinker.benchmarks;

import io.shrinker.benchmarks.cache.CacheSuite;
import io.shrinker.benchmarks.cache.Footprint;
import io.shrinker.benchmarks.features.FeatureSuite;
import io.shrinker.benchmarks.front.FrontSuite;
import io.shrinker.benchmarks.harness.Suite;
import io.shrinker.benchmarks.heap.HeapSuite;
import io.shrinker.benchmarks.heap.SteadySuite;
import io.shrinker.benchmarks.hibernate.HibernateSuite;
import io.shrinker.benchmarks.hitrate.HitRates;
import io.shrinker.benchmarks.hitrate.SharingSuite;
import io.shrinker.benchmarks.lrumap.LruMapSuite;
import io.shrinker.benchmarks.reply.ReplySuite;
import io.shrinker.benchmarks.weigher.WeigherSuite;
import java.util.ArrayList;
import java.util.List;

/** Runs one suite, or those that make up the default run. */
public final class Bench {
  private static final List<Listed> SUITES =
      List.of(
          new Listed("cache", true, "speed of the cache; see --help", CacheSuite::run),
          new Listed(
              "features",
              false,
              "speed of expiry for each entry, refresh and getAll; takes names of rows",
              FeatureSuite::run),
          new Listed("lru-map", false, "speed of LruMap; takes names of rows", LruMapSuite::run),
          new Listed("reply", false, "speed of ReplyCache", ReplySuite::run),
          new Listed(
              "front",
              false,
              "speed of FrontCache; takes chained, locked or concurrent",
              FrontSuite::run),
          new Listed(
              "hibernate",
              false,
              "the second-level cache; takes read, write or memory",
              HibernateSuite::run),
          new Listed("weigher", false, "speed of the default weigher", WeigherSuite::run),
          new Listed("heap", false, "survival under heap pressure; see --help", HeapSuite::run),
          new Listed("steady", false, "a service with no size set; see --help", SteadySuite::run),
          new Listed(
              "hitrate",
              false,
              "hit rates; takes the traces' folder",
              (quick, words) -> HitRates.main(words.toArray(String[]::new))),
          new Listed(
              "sharing",
              false,
              "hit rates of unlike tenants and sizes; takes the traces' folder",
              SharingSuite::run),
          new Listed(
              "footprint", true, "bytes for an entry and a tenant; see --help", Footprint::run));

  private Bench() {}

  /** Takes {@code [--quick] [SUITE [ARGUMENT...]]}. */
  public static void main(String[] args) throws Exception {
    List<String> words = new ArrayList<>(List.of(args));
    boolean quick = words.remove("--quick");
    List<Listed> chosen =
        SUITES.stream()
            .filter(
                suite -> words.isEmpty() ? suite.byDefault() : suite.name().equals(words.get(0)))
            .toList();
    if (chosen.isEmpty()) {
      System.out.println("Usage: scripts/bench [--quick] [SUITE [ARGUMENT...]]");
      System.out.println("With no suite, those marked * run.");
      for (Listed suite : SUITES) {
        System.out.printf(
            "%s %-11s %s%n", suite.byDefault() ? "*" : " ", suite.name(), suite.job());
      }
      System.exit(words.contains("--help") ? 0 : 2);
    }
    System.out.printf(
        "JDK %s, %d cores%n", Runtime.version(), Runtime.getRuntime().availableProcessors());
    for (Listed suite : chosen) {
      suite.suite().run(quick, words.isEmpty() ? words : words.subList(1, words.size()));
    }
  }

  private record Listed(String name, boolean byDefault, String job, Suite suite) {}
}
