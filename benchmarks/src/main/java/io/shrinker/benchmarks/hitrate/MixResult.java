package io.shrinker.benchmarks.hitrate;

import java.util.BitSet;
import java.util.List;

/**
 * Which requests of a mix hit. Rates are percentages.
 *
 * @param hits for each tenant, a bit for each of its requests
 */
record MixResult(Mix mix, List<BitSet> hits) {
  double hitRate() {
    return 100.0
        * hits.stream().mapToInt(BitSet::cardinality).sum()
        / mix.tenants().stream().mapToInt(Requests::count).sum();
  }

  /** Returns one tenant's hit rate, from that request of its own on. */
  double hitRate(int tenant, int from) {
    int count = mix.tenants().get(tenant).count();
    return 100.0 * hits.get(tenant).get(from, count).cardinality() / (count - from);
  }

  double byteHitRate() {
    double all = 0;
    double hit = 0;
    for (int tenant = 0; tenant < hits.size(); tenant++) {
      int[] sizes = mix.tenants().get(tenant).sizes;
      for (int i = 0; i < sizes.length; i++) {
        all += sizes[i];
        hit += hits.get(tenant).get(i) ? sizes[i] : 0;
      }
    }
    return 100 * hit / all;
  }

  /** Returns the cost of the misses, out of what it would be with no cache. */
  double missCost() {
    double all = 0;
    double saved = 0;
    for (int tenant = 0; tenant < hits.size(); tenant++) {
      all += (double) mix.missCost(tenant) * mix.tenants().get(tenant).count();
      saved += (double) mix.missCost(tenant) * hits.get(tenant).cardinality();
    }
    return 100 * (1 - saved / all);
  }
}
