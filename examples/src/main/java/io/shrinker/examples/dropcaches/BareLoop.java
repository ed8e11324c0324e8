package io.shrinker.examples.dropcaches;

import io.shrinker.api.Group;
import io.shrinker.examples.cli.Progress;

/**
 * The floor under any walk over every pair: a loop of counts that each read one field.
 *
 * <p>The field is volatile, so the compiler can neither hoist nor drop a read, and the sum of the
 * counts is reported. The call is inlined, as it would not be with several kinds of shrinker.
 */
final class BareLoop {
  /** The calls made, the sum of their answers, and the time that they took. */
  record Result(long countCalls, long counted, long nanos) {}

  private static final class Counter {
    private volatile Group home;

    Counter(Group home) {
      this.home = home;
    }

    @SuppressWarnings("ReferenceEquality") // Groups are compared by identity.
    long count(Group group) {
      return group == home ? 1 : 0;
    }
  }

  private final Group[] groups;
  private final Counter[] counters;

  /** Makes a loop in which each of that many counters answers 1 for one group. */
  BareLoop(Group[] groups, int counters) {
    this.groups = groups;
    this.counters = new Counter[counters];
    for (int i = 0; i < counters; i++) {
      this.counters[i] = new Counter(groups[i % groups.length]);
    }
  }

  Result run(Progress progress) {
    long counted = 0;
    long nanos = 0;
    for (int i = 0; i < groups.length; i++) {
      progress.show("Bare loop", i, groups.length);
      long start = System.nanoTime();
      counted += visit(groups[i]);
      nanos += System.nanoTime() - start;
    }
    return new Result((long) groups.length * counters.length, counted, nanos);
  }

  private long visit(Group group) {
    long counted = 0;
    for (Counter counter : counters) {
      counted += counter.count(group);
    }
    return counted;
  }
}
