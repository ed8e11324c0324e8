package io.shrinker.hibernate;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.core.MemoryManager;
import org.jspecify.annotations.Nullable;

/**
 * The manager of the session factories that were given none. Two managers would compete for the
 * same spare heap, so the factories share one, and the last to stop closes it.
 */
final class DefaultManager {
  @GuardedBy("DefaultManager.class")
  private static @Nullable MemoryManager manager;

  @GuardedBy("DefaultManager.class")
  private static int users;

  private DefaultManager() {}

  static synchronized MemoryManager acquire() {
    if (manager == null) {
      manager = MemoryManager.builder().name("hibernate").build();
    }
    users++;
    return manager;
  }

  static synchronized void release() {
    if (--users == 0 && manager != null) {
      manager.close();
      manager = null;
    }
  }
}
