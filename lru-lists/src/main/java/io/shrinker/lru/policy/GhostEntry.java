package io.shrinker.lru.policy;

/**
 * Packs what is remembered of an evicted node into an int. From the high bits down: a fingerprint
 * (13 bits, never zero), the epoch of the last use (9), the queue's eviction tick (7), the count of
 * ghost hits (2) and the queue (1). The two clocks wrap, but long after the usual ghost is gone.
 */
final class GhostEntry {
  static final int NONE = 0;
  static final int MAX_GHOST_HITS = 3;

  private static final int GHOST_HITS_SHIFT = 1;
  private static final int TICK_SHIFT = 3;
  private static final int TICK_MASK = (1 << 7) - 1;
  private static final int EPOCH_SHIFT = 10;
  private static final int EPOCH_MASK = (1 << 9) - 1;
  private static final int FINGERPRINT_SHIFT = 19;

  /** Half the range of the epoch, which leaves the other half for the ghost's own lifetime. */
  private static final int MAX_AGE = EPOCH_MASK / 2;

  private GhostEntry() {}

  static int of(int fingerprint, PolicyNode victim, int epoch, int tick) {
    int lastUse = epoch - Math.min(AccessBits.age(victim.accessBits, epoch), MAX_AGE);
    return fingerprint
        | ((lastUse & EPOCH_MASK) << EPOCH_SHIFT)
        | ((tick & TICK_MASK) << TICK_SHIFT)
        | (victim.ghostHits() << GHOST_HITS_SHIFT)
        | (victim.queue() == PolicyNode.MAIN ? 1 : 0);
  }

  /** Returns a fingerprint, in its place, from the high bits of {@code bits}. */
  static int fingerprint(int bits) {
    return Math.max(1, bits >>> FINGERPRINT_SHIFT) << FINGERPRINT_SHIFT;
  }

  static boolean matches(int ghost, int fingerprint) {
    return (ghost ^ fingerprint) >>> FINGERPRINT_SHIFT == 0;
  }

  static boolean leftMain(int ghost) {
    return (ghost & 1) != 0;
  }

  static int ghostHits(int ghost) {
    return (ghost >>> GHOST_HITS_SHIFT) & MAX_GHOST_HITS;
  }

  /** Returns the epochs since the key was last used. */
  static int age(int ghost, int epoch) {
    return (epoch - (ghost >>> EPOCH_SHIFT)) & EPOCH_MASK;
  }

  /** Returns the ticks since the eviction, given the present tick of the queue that it left. */
  static int depth(int ghost, int tick) {
    return (tick - (ghost >>> TICK_SHIFT)) & TICK_MASK;
  }
}
