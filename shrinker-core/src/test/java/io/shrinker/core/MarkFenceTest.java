package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/**
 * A store-buffering litmus test for the fence in {@link Account#markNonEmpty}.
 *
 * <pre>
 *   adder                        reclaimer, in dropCaches
 *   store the object             clear the mark
 *   fence                        fence
 *   load the mark; set if clear  count again; set the mark if not empty
 * </pre>
 *
 * <p>Without the adder's fence, its load can pass its store. Both threads then see the old value,
 * and reclaim never finds the object. Only two cores that run at once can show this.
 */
class MarkFenceTest extends ManagerFixture {
  private static final int ROUNDS = 200_000;

  /** A busy machine runs fewer rounds, and does not hold up the build. */
  private static final Duration TIME_LIMIT = Duration.ofSeconds(2);

  /** Stores that miss the CPU's caches. They keep the object's store in the store buffer. */
  private static final int SLOW_STORES = 24;

  /** The reclaimer's random delay, in spins, which moves its clear across the adder's load. */
  private static final int MAX_DELAY = 32;

  private static final int STOP = Integer.MAX_VALUE;

  private final byte[] cold = new byte[1 << 26];
  private final AtomicInteger objects = new AtomicInteger();
  private final AtomicInteger started = new AtomicInteger();
  private final AtomicInteger added = new AtomicInteger();
  private final SplittableRandom delays = new SplittableRandom(1);
  private int round;

  private final class OneObject implements Shrinker {
    /** The first count of a round finds nothing, and starts the adder. */
    @Override
    public long count(Group group) {
      int count = objects.get();
      if (started.get() < round) {
        started.set(round);
        for (int spins = delays.nextInt(MAX_DELAY); spins > 0; spins--) {
          Thread.onSpinWait();
        }
      }
      return count;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      int freed = objects.getAndSet(0);
      return ScanResult.of(freed, freed);
    }
  }

  @Test
  void anObjectAddedDuringTheRecountIsFound() {
    Account account = manager.register("one object", new OneObject()).account(root);
    Future<?> adder = Threads.start(() -> add(account));
    int lost = 0;
    long start = System.nanoTime();
    try {
      do {
        round++;
        account.markNonEmpty();
        root.dropCaches();
        assertThat(started.get()).as("the drop counted").isEqualTo(round);
        await(added, round);
        root.dropCaches();
        lost += objects.getAndSet(0);
      } while (round < ROUNDS && System.nanoTime() - start < TIME_LIMIT.toNanos());
    } finally {
      started.set(STOP);
    }
    Threads.join(adder);
    System.out.printf("MarkFenceTest: %s objects lost in %s rounds%n", lost, round);
    assertThat(lost).as("objects that a drop missed in %s rounds", round).isZero();
  }

  private void add(Account account) {
    int seed = 1;
    for (int next = 1; await(started, next) != STOP; next++) {
      for (int i = 0; i < SLOW_STORES; i++) {
        seed = seed * 1_664_525 + 1_013_904_223;
        cold[seed >>> 6] = 1;
      }
      objects.setRelease(1); // As an unlock may be. A volatile store would be a fence itself.
      account.markNonEmpty();
      added.set(next);
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // On one core, spinning would starve the other thread.
  private static int await(AtomicInteger counter, int least) {
    for (int spins = 0; counter.get() < least; spins++) {
      if (spins > 10_000) {
        Thread.yield();
      }
      Thread.onSpinWait();
    }
    return counter.get();
  }
}
