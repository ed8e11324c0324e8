package io.shrinker.benchmarks.soak;

import java.lang.ref.WeakReference;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Objects that must be garbage once everything is emptied. */
final class LeakDetector {
  private final Queue<WeakReference<Object>> watched = new ConcurrentLinkedQueue<>();

  void watch(Object object) {
    watched.add(new WeakReference<>(object));
  }

  /** Forgets what has been collected, and describes one of the rest. */
  Optional<String> survivor() {
    watched.removeIf(reference -> reference.refersTo(null));
    return Optional.ofNullable(watched.peek())
        .map(first -> watched.size() + " objects are still reachable, such as " + first.get());
  }
}
