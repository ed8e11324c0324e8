package io.shrinker.benchmarks.soak;

import com.google.common.base.Throwables;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Makes callbacks throw, hang and re-enter, and deals each thread its random numbers. */
final class FaultInjector {
  /** The manager's callback deadline: short, so that a round sees many hangs end. */
  static final Duration DEADLINE = Duration.ofMillis(50);

  /** Re-entry within re-entry finds what one level does not; more only fills the stack. */
  private static final int DEEPEST = 2;

  /** Hangs are spaced by time. By count, a fast machine would do little else. */
  private static final long HANG_GAP_NANOS = DEADLINE.toNanos() * 2;

  final LongAdder thrown = new LongAdder();
  final LongAdder hangs = new LongAdder();
  final LongAdder reentries = new LongAdder();

  private final SplittableRandom seeds;
  private final AtomicLong lastHang = new AtomicLong(System.nanoTime());

  @SuppressWarnings("ThreadLocalUsage") // There is one instance, and the state comes from its seed.
  private final ThreadLocal<State> states = ThreadLocal.withInitial(() -> new State(split()));

  private volatile @Nullable Runnable reentry;

  FaultInjector(long seed) {
    seeds = new SplittableRandom(seed);
  }

  synchronized SplittableRandom split() {
    return seeds.split();
  }

  /** Gives this thread a stream that does not depend on the order in which threads start. */
  void adopt(SplittableRandom random) {
    states.set(new State(random));
  }

  SplittableRandom random() {
    return states.get().random;
  }

  boolean oneIn(int times) {
    return random().nextInt(times) == 0;
  }

  /** Returns whether a callback is to give a false answer this time. */
  boolean lies() {
    return reentry != null && oneIn(100);
  }

  void begin(Runnable action) {
    reentry = action;
  }

  void end() {
    reentry = null;
  }

  /** Called by each callback. Mostly does nothing. */
  void strike() {
    Runnable action = reentry;
    if (action == null) {
      return;
    }
    State state = states.get();
    int roll = state.random.nextInt(1000);
    if (roll < 5) {
      thrown.increment();
      if (roll == 0) {
        throw new PlannedError();
      }
      throw new PlannedException();
    } else if (roll == 5) {
      hang(state.random);
    } else if (roll < 25 && state.depth < DEEPEST) {
      reentries.increment();
      state.depth++;
      try {
        action.run();
      } finally {
        state.depth--;
      }
    }
  }

  private void hang(SplittableRandom random) {
    long now = System.nanoTime();
    long last = lastHang.get();
    if (now - last > HANG_GAP_NANOS && lastHang.compareAndSet(last, now)) {
      hangs.increment();
      LockSupport.parkNanos(random.nextLong(6 * DEADLINE.toNanos()));
    }
  }

  /** Returns whether a callback threw this on purpose, or brought it about by re-entering. */
  static boolean caused(Throwable failure) {
    Throwable root = Throwables.getRootCause(failure);
    return root instanceof PlannedException
        || root instanceof PlannedError
        || (root instanceof IllegalStateException && root.toString().contains("recursive"));
  }

  private static final class State {
    final SplittableRandom random;
    int depth;

    State(SplittableRandom random) {
      this.random = random;
    }
  }

  private static final class PlannedException extends RuntimeException {
    PlannedException() {
      super("planned", null, false, false);
    }
  }

  private static final class PlannedError extends Error {
    PlannedError() {
      super("planned", null, false, false);
    }
  }
}
