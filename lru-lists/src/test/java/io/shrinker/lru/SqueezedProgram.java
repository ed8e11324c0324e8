package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.core.HeapStats;
import io.shrinker.core.MemoryManager;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/**
 * The program that {@link HeapSurvivalTest} forks. One thread plays both the traffic and the
 * application, in steps of a small share of the heap. After each it lets the manager catch up with
 * the collections so far, so that the outcome does not depend on who gets a core.
 */
final class SqueezedProgram {
  static final int HEAP = 128 << 20;

  private static final int VALUE = 4096;
  private static final int STEPS_IN_HEAP = 200;
  private static final int STEP = HEAP / STEPS_IN_HEAP;

  private final MemoryManager memory;
  private final CacheView<Integer, byte[]> busy;
  private final CacheView<Integer, byte[]> guarded;
  private final List<byte[]> application = new ArrayList<>();
  private int nextKey;

  private SqueezedProgram(boolean watchHeap, int weight) {
    memory = MemoryManager.builder().watchHeap(watchHeap).build();
    ShrinkableCache<Integer, byte[]> cache =
        ShrinkableCache.<Integer, byte[]>builder(memory, "values")
            .weigher((key, value) -> weight)
            .entryOverhead(0)
            .build();
    busy = cache.in(memory.root().child("busy"));
    Group group = memory.root().child("guarded");
    guarded = cache.in(group);
    group.setLimits(Limits.none().withMin(500L * weight));
    for (int key = 0; key < 500; key++) {
      guarded.put(key, new byte[VALUE]);
    }
  }

  /** Takes a scenario and whether to watch the heap. Prints the protected entries left. */
  public static void main(String[] args) {
    String scenario = args[0];
    SqueezedProgram program =
        new SqueezedProgram(
            Boolean.parseBoolean(args[1]), scenario.equals("weigher") ? VALUE / 10 : VALUE);
    switch (scenario) {
      case "spike" -> program.spike();
      case "reserve" -> program.oneAllocation();
      case "weigher" -> program.serve(3 * STEPS_IN_HEAP);
      default -> throw new IllegalArgumentException(scenario);
    }
    System.out.println("guarded=" + program.guarded.size());
  }

  private void spike() {
    fill();
    for (int step = 0; step < STEPS_IN_HEAP * 0.6; step++) {
      for (int bytes = 0; bytes < STEP; bytes += VALUE) {
        application.add(new byte[VALUE]);
      }
      serve(1);
    }
    serve(STEPS_IN_HEAP / 4);
    application.clear();
    serveUntilHeld(40);
  }

  private void oneAllocation() {
    fill();
    try (Reservation unused = memory.root().reserve(HEAP / 2)) {
      application.add(new byte[HEAP / 2]);
    }
    serve(STEPS_IN_HEAP / 4);
  }

  /** Offers less than would fill the heap, so that only what follows can kill an unwatched JVM. */
  private void fill() {
    serve(STEPS_IN_HEAP * 6 / 10);
    serveUntilHeld(45);
  }

  /** The budget rises with time as well as with collections; the test's timeout bounds the wait. */
  private void serveUntilHeld(int percent) {
    while (percentHeld() < percent) {
      serve(1);
      LockSupport.parkNanos(2_000_000);
    }
  }

  private void serve(int steps) {
    for (int step = 0; step < steps; step++) {
      for (int bytes = 0; bytes < STEP; bytes += VALUE) {
        busy.put(nextKey++, new byte[VALUE]);
      }
      while (memory.heapStats().filter(this::isOverBudget).isPresent()) {
        LockSupport.parkNanos(1_000_000);
      }
    }
  }

  private boolean isOverBudget(HeapStats heap) {
    return heap.charged() > Math.max(heap.budget(), guarded.bytes()) + VALUE;
  }

  private long percentHeld() {
    return 100L * busy.size() * VALUE / HEAP;
  }
}
