package io.shrinker.examples.operate;

import java.util.List;
import javax.management.openmbean.CompositeData;
import org.jspecify.annotations.Nullable;

/**
 * A manager at one moment, as {@code top --json} prints it. A budget that is not set is null.
 *
 * @param groups the top of the subtree first, and every other group after its parent
 */
record Frame(
    int pid,
    String manager,
    long usage,
    @Nullable Long heapBudget,
    @Nullable Long offHeapBudget,
    @Nullable Heap heap,
    List<GroupRow> groups,
    long shrinkerCount,
    List<Shrinker> shrinkers) {

  record Heap(
      long capacity, long applicationBytes, double drift, long emergencies, boolean exhausted) {
    static Heap of(CompositeData data) {
      return new Heap(
          (Long) data.get("capacity"),
          (Long) data.get("applicationBytes"),
          (Double) data.get("drift"),
          (Long) data.get("emergencies"),
          (Boolean) data.get("exhausted"));
    }
  }

  record Shrinker(
      long id,
      String name,
      boolean offHeap,
      long bytes,
      long objectsFreed,
      long callbackNanos,
      long failures,
      boolean stuck) {
    static Shrinker of(CompositeData data) {
      return new Shrinker(
          (Long) data.get("id"),
          (String) data.get("name"),
          (Boolean) data.get("offHeap"),
          (Long) data.get("bytes"),
          (Long) data.get("objectsFreed"),
          (Long) data.get("callbackNanos"),
          (Long) data.get("failures"),
          (Boolean) data.get("stuck"));
    }
  }
}
