package io.shrinker.examples.dropcaches;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.MemoryManager;
import io.shrinker.examples.cli.Progress;
import java.util.List;

/** Groups and mounts under one parent, in a manager of their own. Not thread-safe. */
final class Host implements AutoCloseable {
  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).jmx(false).build();
  private final Group parent = manager.root().child("host");
  private final HostLayout shape;
  private final Group[] groups;
  private final Mount[] mounts;
  private final ExhaustiveWalk everyPair;

  Host(HostLayout shape, Progress progress) {
    this.shape = shape;
    groups = new Group[Math.toIntExact(shape.allGroups())];
    for (int i = 0; i < groups.length; i++) {
      Group container =
          shape.containers() == 0 ? parent : parent.child("container-" + i / shape.groups());
      groups[i] = container.child("group-" + i % shape.groups());
      progress.show("Making groups", i, groups.length);
    }
    RecordingRegistry registry = new RecordingRegistry(manager);
    mounts = new Mount[Math.toIntExact(shape.allMounts())];
    for (int i = 0; i < mounts.length; i++) {
      mounts[i] = new Mount(registry, "mount-" + i);
      progress.show("Making mounts", i, mounts.length);
    }
    everyPair = new ExhaustiveWalk(groups, registry.shrinkers());
  }

  /** Caches files, pairing each container's groups with its mounts in turn. */
  void fill(Progress progress) {
    int pairsEach = Math.max(shape.groups(), shape.mounts());
    for (int pair = 0; pair < shape.filledPairs(); pair++) {
      int container = pair / pairsEach;
      int turn = pair % pairsEach;
      Group group = groups[container * shape.groups() + turn % shape.groups()];
      Mount mount = mounts[container * shape.mounts() + turn % shape.mounts()];
      for (int file = 0; file < shape.files(); file++) {
        mount.cacheFile(group);
      }
      progress.show("Caching files", pair, shape.filledPairs());
    }
  }

  DropResult dropByEveryPair(Progress progress, String label) {
    return everyPair.drop(progress, label);
  }

  /** Times {@code dropCaches}; the counts are the manager's own, read outside the timing. */
  DropResult dropByBitmap() {
    DropResult before = totals();
    long start = System.nanoTime();
    long freed = parent.dropCaches();
    long nanos = System.nanoTime() - start;
    DropResult after = totals();
    return new DropResult(
        after.countCalls() - before.countCalls(),
        after.scanCalls() - before.scanCalls(),
        after.groupsVisited() - before.groupsVisited(),
        freed,
        nanos);
  }

  Group[] groups() {
    return groups;
  }

  @Override
  public void close() {
    manager.close();
  }

  private DropResult totals() {
    List<ShrinkerStats> all = manager.shrinkerStats();
    return new DropResult(
        all.stream().mapToLong(ShrinkerStats::countCalls).sum(),
        all.stream().mapToLong(ShrinkerStats::scanCalls).sum(),
        parent.stats().groupsVisited(),
        0,
        0);
  }
}
