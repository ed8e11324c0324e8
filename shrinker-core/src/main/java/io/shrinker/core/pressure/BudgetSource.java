package io.shrinker.core.pressure;

/** Computes a budget for the root: a built-in source, or a user's {@code PressureSource}. */
@FunctionalInterface
public interface BudgetSource {
  /** Returns the budget, given what counts against it. May be user code. Calls never overlap. */
  long budget(long charged) throws Exception;

  /** Returns whether a poll would change nothing. The timer calls it, so it must not block. */
  default boolean isIdle(long charged) {
    return false;
  }
}
