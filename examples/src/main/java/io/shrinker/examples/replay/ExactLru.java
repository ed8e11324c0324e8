package io.shrinker.examples.replay;

import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;

/** A baseline: one list for all tenants, in exact order of use. */
final class ExactLru implements Baseline {
  /** Comparable, so that keys with one hash code cost a logarithm and not a scan. */
  private record Key(int tenant, String key) implements Comparable<Key> {
    private static final Comparator<Key> ORDER =
        Comparator.comparingInt(Key::tenant).thenComparing(Key::key);

    @Override
    public int compareTo(Key other) {
      return ORDER.compare(this, other);
    }
  }

  private final Map<Key, Long> weights = new LinkedHashMap<>(16, 0.75f, true);
  private final long capacity;
  private long free;

  ExactLru(long capacity) {
    this.capacity = capacity;
    this.free = capacity;
  }

  /** What can never fit evicts nothing. */
  @Override
  public boolean request(int tenant, String key, long weight) {
    Key entry = new Key(tenant, key);
    if (weights.get(entry) != null) {
      return true;
    }
    if (weight <= capacity) {
      for (Iterator<Long> oldest = weights.values().iterator(); free < weight; oldest.remove()) {
        free += oldest.next();
      }
      weights.put(entry, weight);
      free -= weight;
    }
    return false;
  }
}
