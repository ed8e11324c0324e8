package io.shrinker.lru.map;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The slots of the keys that would make a chain long. Thread-safe.
 *
 * <p>The trees of a {@link ConcurrentHashMap} keep comparable keys with one hash code from turning
 * quadratic. But each tree has a lock, which a stack overflow in a reader or a writer leaves held
 * for good. So each method first checks that the stack has room, and otherwise changes nothing.
 */
final class CollisionMap {
  /** Several KiB even of compiled frames, where the map needs about a dozen calls. */
  private static final int SPARE_FRAMES = 512;

  private final Map<Object, Integer> slots = new ConcurrentHashMap<>();

  /** Returns the key's slot, or {@link SlotHashTable#NONE}. */
  int get(Object key) {
    descend(SPARE_FRAMES);
    return slots.getOrDefault(key, SlotHashTable.NONE);
  }

  void put(Object key, int slot) {
    descend(SPARE_FRAMES);
    slots.put(key, slot);
  }

  /**
   * Leaves the mapping if the key's own methods fail. {@link SlotHashTable} disregards such a
   * mapping.
   */
  void remove(Object key, int slot) {
    descend(SPARE_FRAMES);
    try {
      slots.remove(key, slot);
    } catch (RuntimeException | Error ignored) {
      // One bad key must not keep its slot, or fail the insert that evicts it.
    }
  }

  private static void descend(int frames) {
    if (frames > 0) {
      descend(frames - 1);
    }
  }
}
