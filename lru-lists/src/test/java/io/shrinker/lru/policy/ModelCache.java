package io.shrinker.lru.policy;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.IntUnaryOperator;

/** The least cache that can drive a policy: it evicts in batches, then adds. */
final class ModelCache {
  static final class Entry extends PolicyNode {
    final int key;

    Entry(int key) {
      this(key, key * 0x9E3779B9);
    }

    Entry(int key, int hash) {
      super(hash);
      this.key = key;
    }
  }

  final EvictionPolicy<Entry> policy = new EvictionPolicy<>();
  private final Map<Integer, Entry> entries = new HashMap<>();
  private int capacity;

  ModelCache(int capacity) {
    this.capacity = capacity;
  }

  void resize(int capacity) {
    this.capacity = capacity;
    shrinkTo(capacity);
  }

  /** Requests {@code keys(0)} to {@code keys(count - 1)}, and returns the percentage of hits. */
  double replay(int count, IntUnaryOperator keys) {
    int hits = 0;
    for (int i = 0; i < count; i++) {
      int key = keys.applyAsInt(i);
      Entry entry = entries.get(key);
      if (entry != null) {
        policy.touch(entry);
        hits++;
        continue;
      }
      if (entries.size() >= capacity) {
        shrinkTo(capacity - Math.max(1, Math.min(32, capacity / 256)));
      }
      entry = new Entry(key);
      entries.put(key, entry);
      policy.add(entry);
      policy.rebuildGhostTable();
    }
    return 100.0 * hits / count;
  }

  static double lruHitRate(int capacity, int[] keys) {
    Set<Integer> held = new LinkedHashSet<>();
    int hits = 0;
    for (int key : keys) {
      if (held.remove(key)) {
        hits++;
      } else if (held.size() == capacity) {
        held.remove(held.iterator().next());
      }
      held.add(key);
    }
    return 100.0 * hits / keys.length;
  }

  private void shrinkTo(int size) {
    while (entries.size() > size) {
      Entry victim = policy.scanOne(false, unused -> 0, Long.MAX_VALUE);
      if (victim != null) {
        entries.remove(victim.key);
      }
    }
  }
}
