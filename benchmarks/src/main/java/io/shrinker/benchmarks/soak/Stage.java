package io.shrinker.benchmarks.soak;

import io.shrinker.core.MemoryManager;
import org.jspecify.annotations.Nullable;

/** What all the parts of the soak share. */
record Stage(MemoryManager manager, Mischief mischief, Referee referee, Leaks leaks) {
  /** Checks that a value, if there is one, was made for that owner and key. */
  void checkOrigin(@Nullable Value value, long owner, int key) {
    referee.check(
        value == null || (value.owner == owner && value.key == key), "foreign value", value);
  }

  /** Weighs a value, as a callback that may misbehave. */
  long weigh(Value value) {
    mischief.strike();
    return value.weight();
  }

  /** Makes a value, as a callback that may misbehave. */
  Value load(long owner, int key) {
    mischief.strike();
    return value(owner, key);
  }

  /** Makes a value: mostly small, and now and then larger than some tenants' max. */
  Value value(long owner, int key) {
    int largest = mischief.oneIn(200) ? 128 << 10 : 8 << 10;
    Value value = new Value(owner, key, mischief.random().nextInt(largest));
    if (mischief.oneIn(100)) {
      leaks.watch(value);
    }
    return value;
  }
}
