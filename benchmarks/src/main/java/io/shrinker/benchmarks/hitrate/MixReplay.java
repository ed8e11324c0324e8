package io.shrinker.benchmarks.hitrate;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** The ways to spend a mix's budget. Each starts cold, on one thread, and inserts on a miss. */
final class MixReplay {
  private static final long LOAD_NANOS = 1_000_000;

  /** The best split is sought in parts of this many to the budget. */
  private static final int PARTS = 64;

  /** The parts at which a tenant's hits are measured. Between these they are interpolated. */
  private static final int[] MEASURED = {0, 1, 2, 4, 6, 8, 12, 16, 20, 26, 32, 40, 50, PARTS};

  private interface SizedCache {
    boolean request(int tenant, long key, int size);
  }

  private MixReplay() {}

  /** Gives each tenant a group under one max. Loads take time on the manager's clock alone. */
  static MixResult shared(Mix mix, boolean byWorth) {
    long[] now = {0};
    try (MemoryManager manager =
        MemoryManager.builder()
            .watchHeap(false)
            .jmx(false)
            .clock(() -> now[0])
            .reclaimByWorth(byWorth)
            .build()) {
      manager.root().setLimits(Limits.none().withMax(mix.budget()));
      ShrinkableCache<Long, Integer> cache =
          ShrinkableCache.<Long, Integer>builder(manager, "mix")
              .weigher((key, size) -> size)
              .entryOverhead(0)
              .build();
      List<CacheView<Long, Integer>> views =
          IntStream.range(0, mix.tenants().size())
              .mapToObj(tenant -> cache.in(manager.root().child("t" + tenant)))
              .toList();
      return replay(
          mix,
          (tenant, key, size) -> {
            long before = now[0];
            views
                .get(tenant)
                .get(
                    key,
                    missing -> {
                      now[0] += LOAD_NANOS * mix.missCost(tenant);
                      return size;
                    });
            return now[0] == before;
          });
    }
  }

  static MixResult caffeine(Mix mix) {
    Cache<Long, Integer> cache =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .maximumWeight(mix.budget())
            .weigher((Long key, Integer size) -> size)
            .build();
    return replay(
        mix,
        (tenant, key, size) -> {
          Long own = key + tenant * 0x9E3779B97F4A7C15L;
          boolean hit = cache.getIfPresent(own) != null;
          if (!hit) {
            cache.put(own, size);
          }
          return hit;
        });
  }

  static MixResult evenSplit(Mix mix) {
    long[] shares = new long[mix.tenants().size()];
    Arrays.fill(shares, mix.budget() / shares.length);
    return split(mix, shares);
  }

  /** Returns each tenant's hits in a budget of its own, for each number of parts. */
  static double[][] hitCurves(Mix mix) {
    double[][] curves = new double[mix.tenants().size()][PARTS + 1];
    for (int tenant = 0; tenant < curves.length; tenant++) {
      double[] curve = curves[tenant];
      for (int i = 1; i < MEASURED.length; i++) {
        int from = MEASURED[i - 1];
        int to = MEASURED[i];
        double hits = alone(mix, tenant, mix.budget() * to / PARTS).cardinality();
        for (int parts = from + 1; parts <= to; parts++) {
          curve[parts] = curve[from] + (hits - curve[from]) * (parts - from) / (to - from);
        }
      }
    }
    return curves;
  }

  /** Replays the fixed split that saves the most miss cost, given the {@link #hitCurves}. */
  static MixResult bestSplit(Mix mix, double[][] curves) {
    // A knapsack: saved[t][p] is the most that the first t tenants save with p parts.
    double[][] saved = new double[curves.length + 1][PARTS + 1];
    int[][] taken = new int[curves.length][PARTS + 1];
    for (int tenant = 0; tenant < curves.length; tenant++) {
      for (int parts = 0; parts <= PARTS; parts++) {
        for (int own = 0; own <= parts; own++) {
          double sum = saved[tenant][parts - own] + mix.missCost(tenant) * curves[tenant][own];
          if (sum > saved[tenant + 1][parts]) {
            saved[tenant + 1][parts] = sum;
            taken[tenant][parts] = own;
          }
        }
      }
    }
    long[] shares = new long[curves.length];
    for (int tenant = curves.length - 1, left = PARTS; tenant >= 0; tenant--) {
      shares[tenant] = mix.budget() * taken[tenant][left] / PARTS;
      left -= taken[tenant][left];
    }
    return split(mix, shares);
  }

  private static MixResult split(Mix mix, long[] shares) {
    return new MixResult(
        mix, IntStream.range(0, shares.length).mapToObj(i -> alone(mix, i, shares[i])).toList());
  }

  private static BitSet alone(Mix mix, int tenant, long bytes) {
    return bytes == 0 ? new BitSet() : shared(mix.alone(tenant, bytes), true).hits().get(0);
  }

  private static MixResult replay(Mix mix, SizedCache cache) {
    List<BitSet> hits = new ArrayList<>();
    mix.tenants().forEach(requests -> hits.add(new BitSet(requests.count())));
    int[] next = new int[hits.size()];
    for (int tenant : mix.order()) {
      Requests requests = mix.tenants().get(tenant);
      int i = next[tenant]++;
      hits.get(tenant).set(i, cache.request(tenant, requests.keys[i], requests.sizes[i]));
    }
    return new MixResult(mix, hits);
  }
}
