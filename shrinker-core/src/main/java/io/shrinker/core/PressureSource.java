package io.shrinker.core;

import io.shrinker.api.Limits;

/**
 * Moves one of the root's budgets, by a signal that the manager cannot see for itself. Add one with
 * {@link MemoryManager.Builder#heapSource} or {@link MemoryManager.Builder#offHeapSource}. Of all
 * the sources of one budget, the lowest answer counts.
 *
 * <p>The manager asks about five times a second, on its executor, and in {@link
 * MemoryManager#maintain}. It holds no lock meanwhile. Calls to a source that was added once never
 * overlap, and each sees what the last one wrote.
 *
 * <p>A source that throws, hangs or answers a negative number is logged. Its last good answer
 * stands for 5 seconds more, and then sets no bound until it answers again.
 */
@FunctionalInterface
public interface PressureSource {
  /**
   * Returns how many bytes the root may hold in all, or {@link Limits#UNLIMITED} for no bound.
   *
   * @param charged the bytes that count against this budget now
   * @throws Exception if there is no answer this time
   */
  long budget(long charged) throws Exception;
}
