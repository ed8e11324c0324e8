package io.shrinker.micrometer;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.MemoryManager;
import java.util.HashMap;
import java.util.Map;

/**
 * Adds up shrinkers' failures from one reading to the next. A plain sum would fall when a shrinker
 * closes, which a monitoring system takes for a restart. Thread-safe.
 */
final class FailureTotal {
  /** IDs are reused, so the name helps to tell a shrinker from its successor. */
  private record Identity(int id, String name) {}

  @GuardedBy("this")
  private Map<Identity, Long> last = Map.of();

  @GuardedBy("this")
  private long total;

  synchronized long read(MemoryManager manager) {
    Map<Identity, Long> now = new HashMap<>();
    for (ShrinkerStats shrinker : manager.shrinkerStats()) {
      long failures = shrinker.failures();
      if (failures > 0) {
        Identity identity = new Identity(shrinker.id(), shrinker.name());
        long before = last.getOrDefault(identity, 0L);
        total += failures >= before ? failures - before : failures;
        now.put(identity, failures);
      }
    }
    last = now;
    return total;
  }
}
