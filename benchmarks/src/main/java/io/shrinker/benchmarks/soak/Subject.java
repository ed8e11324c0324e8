package io.shrinker.benchmarks.soak;

import java.util.Optional;

/** Something that the soak exercises. Only {@link #act} is called by several threads at once. */
interface Subject {
  /** Does one random thing for a tenant, and checks what comes back. */
  void act(Tenant tenant);

  /** Enters the bytes that this should be charged for, counted from its contents, at rest. */
  default void enter(ExpectedUsage expected) {}

  /** Lets go of all that is in use, so that a drop can free the rest. */
  default void release() {}

  /** Describes what is amiss after a drop. It is asked again, as background work may lag. */
  default Optional<String> faultWhenEmpty() {
    return Optional.empty();
  }
}
