package io.shrinker.lru.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import java.util.Map;
import java.util.WeakHashMap;

/**
 * The threads and the memory that the reloads of one manager may take. Each tenant may have a fixed
 * part of what is still free (Choudhury and Hahne's dynamic threshold), so tenants whose loaders
 * hang leave room for the rest. One cache, or one group in all its caches, may have as much as is
 * still free, and so half at most. The monitor is the lock of the manager's {@link ReloadQueue}s.
 */
public final class ReloadBudget {
  /** The size of the manager's pool for reloads. */
  private static final int MAX_THREADS = 512;

  private static final int MAX_THREADS_PER_TENANT = 8;

  /** Some megabytes. A reload that finds no room is started by a later read. */
  private static final int MAX_RELOADS = 65_536;

  /** By root group. No value keeps its key, so a manager that is gone leaves nothing. */
  private static final Map<Group, ReloadBudget> MANAGERS = new WeakHashMap<>();

  /** What one cache or one group has taken. */
  public static final class ReloadShare {
    final ReloadBudget budget;

    // Written under the budget's monitor, and read without it.
    volatile int threads;
    volatile int reloads;

    private ReloadShare(ReloadBudget budget) {
      this.budget = budget;
    }
  }

  final ReloadShare total = new ReloadShare(this);

  @GuardedBy("this")
  private final Map<Group, ReloadShare> groups = new WeakHashMap<>();

  private ReloadBudget() {}

  /** Returns the share of a new cache of the manager with that root. */
  public static ReloadShare forNewCache(Group root) {
    synchronized (MANAGERS) {
      return new ReloadShare(MANAGERS.computeIfAbsent(root, unused -> new ReloadBudget()));
    }
  }

  synchronized ReloadShare shareOf(Group group) {
    return groups.computeIfAbsent(group, unused -> new ReloadShare(this));
  }

  boolean allowsThread(int own, ReloadShare cache, ReloadShare group) {
    int free = MAX_THREADS - total.threads - Math.max(cache.threads, group.threads);
    return own * (MAX_THREADS / MAX_THREADS_PER_TENANT) < free;
  }

  boolean allowsReload(int own, ReloadShare cache, ReloadShare group) {
    return own < MAX_RELOADS - total.reloads - Math.max(cache.reloads, group.reloads);
  }
}
