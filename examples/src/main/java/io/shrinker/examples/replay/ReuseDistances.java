package io.shrinker.examples.replay;

import com.google.common.hash.Hashing;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Finds, in one pass, the size past which an LRU's hits stop growing.
 *
 * <p>A request hits in any LRU that is at least as large as its <em>reuse distance</em>: the weight
 * of the distinct keys used since the key's last use, its own included (Mattson et al., 1970). A
 * Fenwick tree over the order of last use gives that sum. To bound the memory, only the keys whose
 * hash is in a sample are followed, and the sample is halved whenever they grow too many, as in
 * SHARDS (Waldspurger et al., FAST 2015).
 */
final class ReuseDistances {
  /** The share of the possible hits at which they count as no longer growing. */
  static final int PERCENT = 99;

  private static final int MAX_KEYS = 1 << 16;

  /** Distances are told apart to about 2%. */
  private static final int BUCKETS_PER_DOUBLING = 32;

  /**
   * Where hits stop growing.
   *
   * @param budget the least size that gets {@link #PERCENT} of the possible hits
   * @param maxHitRate the hit rate of a cache that never evicts
   */
  record Plateau(long budget, double maxHitRate) {}

  private static final class LastUse {
    int time;
    final double weight;

    LastUse(double weight) {
      this.weight = weight;
    }
  }

  private final Map<Long, LastUse> keys = new HashMap<>();
  private final double[] tree = new double[2 * MAX_KEYS + 1];
  private final double[] reuses = new double[Long.SIZE * BUCKETS_PER_DOUBLING];
  private final long[] farthest = new long[reuses.length];
  private int now;
  private long requests;

  /** One key in this many is followed. A power of two. */
  private long oneIn = 1;

  void add(String tenant, String key, long weight) {
    requests++;
    long hash = Hashing.murmur3_128().hashUnencodedChars(tenant + '\0' + key).asLong();
    if (!isSampled(hash)) {
      return;
    }
    LastUse use = keys.get(hash);
    if (use == null) {
      use = new LastUse((double) weight);
      keys.put(hash, use);
    } else {
      count((long) (use.weight + (sumUpTo(now) - sumUpTo(use.time)) * oneIn));
      change(use.time, -use.weight);
    }
    moveToFront(use);
    if (keys.size() > MAX_KEYS) {
      oneIn *= 2;
      keys.keySet().removeIf(other -> !isSampled(other));
      renumber();
    } else if (now == tree.length - 1) {
      renumber();
    }
  }

  /** Returns null if no key was seen twice. */
  @Nullable Plateau plateau() {
    // Whether a few very hot keys are in the sample sways the count of reuses, but neither that of
    // the distinct keys nor that of the far reuses. So only the latter two are used.
    double possible = Math.max(0, requests - (double) keys.size() * oneIn);
    double lost = 0;
    long budget = 0;
    for (int i = reuses.length - 1; i >= 0 && lost * 100 <= possible * (100 - PERCENT); i--) {
      lost += reuses[i];
      budget = reuses[i] > 0 ? farthest[i] : budget;
    }
    return budget == 0 ? null : new Plateau(budget, possible / requests);
  }

  private boolean isSampled(long hash) {
    return (hash & (oneIn - 1)) == 0;
  }

  private void count(long sum) {
    long distance = Math.max(1, sum); // Sums of huge weights are rounded.
    int bucket = (int) (Math.log((double) distance) / Math.log(2) * BUCKETS_PER_DOUBLING);
    reuses[bucket] += (double) oneIn;
    farthest[bucket] = Math.max(farthest[bucket], distance);
  }

  private void moveToFront(LastUse use) {
    use.time = ++now;
    change(now, use.weight);
  }

  /** Closes the gaps that repeated keys have left in the order. */
  private void renumber() {
    List<LastUse> order = new ArrayList<>(keys.values());
    order.sort(Comparator.comparingInt(use -> use.time));
    Arrays.fill(tree, 0);
    now = 0;
    order.forEach(this::moveToFront);
  }

  private void change(int time, double weight) {
    for (int i = time; i < tree.length; i += i & -i) {
      tree[i] += weight;
    }
  }

  private double sumUpTo(int time) {
    double sum = 0;
    for (int i = time; i > 0; i -= i & -i) {
      sum += tree[i];
    }
    return sum;
  }
}
