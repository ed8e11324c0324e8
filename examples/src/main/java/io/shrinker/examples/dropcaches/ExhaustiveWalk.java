package io.shrinker.examples.dropcaches;

import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.examples.cli.Progress;

/**
 * The walk that bitmaps replace: it asks every shrinker about every group.
 *
 * <p>It is given every advantage. It reads ready-made arrays, visits only leaf groups, makes one
 * pass, and does none of the manager's pinning, timing or guarding of callbacks.
 */
final class ExhaustiveWalk {
  private static final int BATCH = ShrinkerOptions.defaults().batch();

  private final Group[] groups;
  private final Shrinker[] shrinkers;
  private long scanCalls;
  private long freed;

  ExhaustiveWalk(Group[] groups, Shrinker[] shrinkers) {
    this.groups = groups;
    this.shrinkers = shrinkers;
  }

  DropResult drop(Progress progress, String label) {
    scanCalls = 0;
    freed = 0;
    long countCalls = 0;
    long nanos = 0;
    for (int i = 0; i < groups.length; i++) {
      progress.show(label, i, groups.length);
      // Timed group by group, so that a slow terminal is not held against this walk.
      long start = System.nanoTime();
      visit(groups[i]);
      nanos += System.nanoTime() - start;
      countCalls += shrinkers.length;
    }
    return new DropResult(countCalls, scanCalls, groups.length, freed, nanos);
  }

  private void visit(Group group) {
    for (Shrinker shrinker : shrinkers) {
      long count = shrinker.count(group);
      if (count > 0) {
        scan(shrinker, group, count);
      }
    }
  }

  private void scan(Shrinker shrinker, Group group, long count) {
    ScanRequest request = ScanRequest.of(group, BATCH, Long.MAX_VALUE, true);
    long left = count;
    while (left > 0) {
      ScanResult result = shrinker.scan(request);
      scanCalls++;
      freed += result.freed();
      left = result.examined() == 0 ? 0 : left - result.examined();
    }
  }
}
