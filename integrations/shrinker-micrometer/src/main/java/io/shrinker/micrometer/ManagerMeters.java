package io.shrinker.micrometer;

import static io.micrometer.core.instrument.binder.BaseUnits.BYTES;
import static io.micrometer.core.instrument.binder.BaseUnits.OBJECTS;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.HeapStats;
import io.shrinker.core.MemoryManager;
import java.util.function.ToDoubleFunction;

/** The meters that a manager has one of: reclaim, the budgets, the heap and the shrinkers. */
final class ManagerMeters {
  private ManagerMeters() {}

  static void add(MeterSet meters, MemoryManager manager) {
    addReclaim(meters, manager.root());
    addBudgets(meters, manager);
    addShrinkers(meters, manager);
    if (manager.heapStats().isPresent()) {
      addHeap(meters, manager);
    }
  }

  private static void addReclaim(MeterSet meters, Group root) {
    meters.counter(
        "shrinker.reclaim.scanned",
        OBJECTS,
        "Objects that reclaim examined",
        root,
        it -> it.stats().objectsScanned());
    meters.counter(
        "shrinker.reclaim.freed.objects",
        OBJECTS,
        "Objects that reclaim freed",
        root,
        it -> it.stats().objectsFreed());
    meters.counter(
        "shrinker.reclaim.freed.bytes",
        BYTES,
        "Memory that reclaim freed",
        root,
        it -> it.stats().bytesFreed());
    meters.counter(
        "shrinker.reclaim.time",
        "seconds",
        "Time spent in reclaim, on all threads",
        root,
        it -> it.stats().reclaimNanos() / 1e9);
  }

  private static void addBudgets(MeterSet meters, MemoryManager manager) {
    meters.gauge(
        "shrinker.heap.budget",
        BYTES,
        "What heap shrinkers and reservations may hold together",
        manager,
        it -> MeterSet.bound(it.heapBudget()));
    meters.gauge(
        "shrinker.offheap.budget",
        BYTES,
        "What off-heap shrinkers may hold together",
        manager,
        it -> MeterSet.bound(it.offHeapBudget()));
    meters.gauge(
        "shrinker.offheap.usage",
        BYTES,
        "What off-heap shrinkers hold",
        manager,
        it -> it.root().stats().offHeap());
  }

  private static void addShrinkers(MeterSet meters, MemoryManager manager) {
    meters.gauge(
        "shrinker.shrinkers.registered",
        null,
        "Shrinkers that are registered",
        manager,
        it -> it.shrinkerStats().size());
    meters.gauge(
        "shrinker.shrinkers.stuck",
        null,
        "Shrinkers that reclaim passes by, because a callback is past its deadline",
        manager,
        it -> it.shrinkerStats().stream().filter(ShrinkerStats::isStuck).count());
    FailureTotal failures = new FailureTotal();
    meters.counter(
        "shrinker.shrinkers.failures",
        null,
        "Callbacks that threw, hung, re-entered reclaim or gave an impossible answer",
        manager,
        failures::read);
  }

  private static void addHeap(MeterSet meters, MemoryManager manager) {
    meters.gauge(
        "shrinker.heap.capacity",
        BYTES,
        "The most that the heap can hold",
        manager,
        heap(HeapStats::capacity));
    meters.gauge(
        "shrinker.heap.charged",
        BYTES,
        "What heap shrinkers have charged",
        manager,
        heap(HeapStats::charged));
    meters.gauge(
        "shrinker.heap.application",
        BYTES,
        "An estimate of the live data outside the caches",
        manager,
        heap(HeapStats::applicationBytes));
    meters.gauge(
        "shrinker.heap.drift",
        null,
        "Heap bytes that a charged byte seems to take",
        manager,
        heap(HeapStats::drift));
    meters.gauge(
        "shrinker.heap.exhausted",
        null,
        "1 while the data outside the caches is above the target by itself",
        manager,
        heap(stats -> stats.isExhausted() ? 1 : 0));
    meters.counter(
        "shrinker.heap.emergencies",
        null,
        "Times that the heap was about to run out",
        manager,
        heap(HeapStats::emergencies));
  }

  private static ToDoubleFunction<MemoryManager> heap(ToDoubleFunction<HeapStats> value) {
    return manager -> value.applyAsDouble(manager.heapStats().orElseThrow());
  }
}
