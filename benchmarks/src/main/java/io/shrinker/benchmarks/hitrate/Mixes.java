package io.shrinker.benchmarks.hitrate;

import static io.shrinker.benchmarks.hitrate.Requests.loop;
import static io.shrinker.benchmarks.hitrate.Requests.scan;
import static io.shrinker.benchmarks.hitrate.Requests.uniform;
import static io.shrinker.benchmarks.hitrate.Requests.zipf;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** Builds the workloads. No public trace has real tenants or miss costs, so mixes are drawn. */
final class Mixes {
  /** A mix in which sharing by worth could hurt somebody, and that party's hit rate. */
  record Hazard(Mix mix, ToDoubleFunction<MixResult> hitRate) {}

  private static final int KIB = 1024;
  private static final int REQUESTS = 400_000;

  /** Long enough that few requests are repeats of the whole trace. */
  private static final List<String> TRACES =
      List.of("oltp", "orm-busy", "web07", "sprite", "multi2", "corda", "zipf-steep", "arc-p2");

  private static final List<String> SIZED =
      List.of("adaptsize-web", "arc-p3", "model-cdn", "dressed-oltp");

  private final Path folder;
  private final Map<String, Requests> traces = new HashMap<>();

  Mixes(Path folder) {
    this.folder = folder;
  }

  /**
   * Draws 4 to 8 tenants, whose rates differ up to 8 times and, in every other mix, whose sizes
   * differ up to 64 times. Of three mixes, one has a scan and one a loop far too large. In every
   * fourth, two tenants change their traces halfway.
   */
  Mix drawn(int seed) {
    Random random = new Random(seed * 0x9E3779B97F4A7C15L);
    int count = 4 + seed % 5;
    List<String> names = new ArrayList<>(TRACES);
    Collections.shuffle(names, random);
    int[] rates = random.ints(count, 0, 4).map(shift -> 1 << shift).toArray();
    int entries = count * (400 << random.nextInt(3));
    boolean unlikeSizes = seed % 2 == 1;
    boolean changing = seed % 4 == 2;
    String extra = List.of("", ", a scan", ", a loop").get(seed % 3);
    List<Requests> tenants = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      int requests = REQUESTS / IntStream.of(rates).sum() * rates[i];
      int size = unlikeSizes ? 128 << random.nextInt(7) : KIB;
      if (i == count - 1 && !extra.isEmpty()) {
        tenants.add(seed % 3 == 1 ? scan(requests, size) : loop(requests, 5 * entries, size));
      } else if (changing && i < 2) {
        Requests later = trace(names.get(names.size() - 1 - i), requests / 2, size);
        tenants.add(trace(names.get(i), requests / 2, size).then(later));
      } else {
        tenants.add(trace(names.get(i), requests, size));
      }
    }
    String name =
        "%d: %d tenants%s%s%s"
            .formatted(
                seed,
                count,
                extra,
                unlikeSizes ? ", unlike sizes" : "",
                changing ? ", changing" : "");
    return new Mix(name, (long) entries * KIB, tenants, 1);
  }

  /** Returns each trace with sizes in 1%, 5% and 20% of its distinct bytes. */
  List<Mix> sized() {
    List<Mix> cases = new ArrayList<>();
    for (String name : SIZED) {
      Requests requests = read(name);
      long bytes = requests.distinctBytes();
      for (int percent : List.of(1, 5, 20)) {
        cases.add(new Mix(name + " " + percent + "%", bytes * percent / 100, requests));
      }
    }
    return cases;
  }

  List<Hazard> hazards() {
    long budget = 8000 * KIB;
    Requests oltp = trace("oltp", 100_000, KIB);
    Requests web = trace("web07", 75_000, KIB);
    Requests orm = trace("orm-busy", 100_000, KIB);
    Requests sprite = trace("sprite", 100_000, KIB);
    Requests flat = uniform(100_000, 20_000, KIB);
    Requests skewed = zipf(200_000, 50_000, 0.9, KIB);
    Requests turning = scan(50_000, KIB).then(loop(50_000, 2000, KIB));
    Requests hot = zipf(100_000, 2000, 0.8, 16 * KIB);
    return List.of(
        first(
            "The tenant that earns least",
            budget / 2,
            uniform(50_000, 12_000, KIB),
            oltp,
            sprite,
            web),
        new Hazard(
            new Mix(
                    "Three tenants beside one with loads 1,000 times as slow",
                    budget,
                    flat,
                    oltp,
                    web,
                    skewed)
                .withSlowdown(1000),
            result -> (result.hitRate(1, 0) + result.hitRate(2, 0) + result.hitRate(3, 0)) / 3),
        first(
            "A quiet tenant whose 300 keys fit",
            budget,
            uniform(10_000, 300, KIB),
            oltp,
            skewed,
            flat),
        new Hazard(
            new Mix("A scan that turns into a loop of 2,000", budget, turning, oltp, orm, sprite),
            result -> result.hitRate(0, 50_000)),
        new Hazard(
            new Mix(
                "Hot 16 KiB entries amid a scan of 256 B ones",
                budget,
                hot.alternatingWith(scan(hot.count(), 256))),
            result -> 2 * result.hitRate()),
        first(
            "Beside one-off entries of a quarter of the budget",
            budget,
            skewed,
            scan(skewed.count() / 2000, (int) budget / 4)));
  }

  private static Hazard first(String name, long budget, Requests... tenants) {
    return new Hazard(new Mix(name, budget, tenants), result -> result.hitRate(0, 0));
  }

  /** Returns a trace's keys, all at one size. */
  private Requests trace(String name, int requests, int size) {
    return read(name).take(requests, size);
  }

  private Requests read(String name) {
    return traces.computeIfAbsent(name, missing -> Requests.read(folder, missing));
  }
}
