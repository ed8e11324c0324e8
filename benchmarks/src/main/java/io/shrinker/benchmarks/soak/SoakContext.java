package io.shrinker.benchmarks.soak;

import io.shrinker.core.MemoryManager;
import org.jspecify.annotations.Nullable;

/** What all the parts of the soak share. */
record SoakContext(
    MemoryManager manager, FaultInjector faults, FailureReporter failures, LeakDetector leaks) {
  /** Checks that a value, if there is one, was made for that owner and key. */
  void checkOrigin(@Nullable Value value, long owner, int key) {
    failures.check(
        value == null || (value.owner == owner && value.key == key), "foreign value", value);
  }

  /** Weighs a value, as a callback that may misbehave. */
  long weigh(Value value) {
    faults.strike();
    return value.weight();
  }

  /** Makes a value, as a callback that may misbehave. */
  Value load(long owner, int key) {
    faults.strike();
    return value(owner, key);
  }

  /** Makes a value: mostly small, and now and then larger than some tenants' max. */
  Value value(long owner, int key) {
    int largest = faults.oneIn(200) ? 128 << 10 : 8 << 10;
    Value value = new Value(owner, key, faults.random().nextInt(largest));
    if (faults.oneIn(100)) {
      leaks.watch(value);
    }
    return value;
  }
}
