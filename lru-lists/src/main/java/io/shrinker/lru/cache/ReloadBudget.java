package io.shrinker.lru.cache;

/**
 * The threads and the memory that the reloads of one cache may take. Each tenant may have a fixed
 * part of what is still free (Choudhury and Hahne's dynamic threshold), so tenants whose loaders
 * hang leave room for the rest. The monitor is the lock of the cache's {@link ReloadQueue}s.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Written under the monitor, and read without it.
public final class ReloadBudget {
  /** Half of the default executor, which also runs reclaim, timers and listeners. */
  private static final int MAX_THREADS = 256;

  static final int MAX_THREADS_PER_TENANT = 8;

  /** A few megabytes. A reload that finds no room is started by a later read. */
  private static final int MAX_RELOADS = 32_768;

  volatile int threads;
  volatile int reloads;

  boolean allowsThread(int own) {
    return own * (MAX_THREADS / MAX_THREADS_PER_TENANT) < MAX_THREADS - threads;
  }

  boolean allowsReload(int own) {
    return own < MAX_RELOADS - reloads;
  }
}
