package io.shrinker.core.pressure;

import io.shrinker.api.Limits;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;

/**
 * Polls a manager's sources, each in a task of its own, and keeps each budget at the lowest answer.
 *
 * <p>Whoever changes an answer publishes afterwards. Publishing reads the answers and sets the
 * budget under this monitor, so the last to publish has seen them all. Lock order: this, then a
 * {@link SourcePoller}. Neither is held over user code.
 */
public final class PressureMonitor {
  private final GroupTree tree;
  private final Budgets budgets;
  private final LongSupplier clock;
  private final Executor executor;
  private final List<SourcePoller> polls;
  private volatile boolean closed;

  /** Asks no source yet. */
  public PressureMonitor(
      GroupTree tree, LongSupplier clock, Executor executor, List<NamedSource> sources) {
    this.tree = tree;
    this.budgets = tree.budgets();
    this.clock = clock;
    this.executor = executor;
    this.polls = sources.stream().map(source -> new SourcePoller(source, clock)).toList();
  }

  /** Hands the polls that are due to the executor. Calls no source. */
  public void tick() {
    for (SourcePoller poll : polls) {
      if (isIdle(poll)) {
        continue;
      }
      long now = clock.getAsLong();
      lapse(poll, now);
      if (poll.isDue(now) && poll.queue(now)) {
        try {
          executor.execute(() -> run(poll));
        } catch (Throwable refusal) {
          poll.refused(refusal);
        }
      }
    }
  }

  /** Asks each source on this thread, due or not, unless another thread is inside it. */
  public void pollNow() {
    for (SourcePoller poll : polls) {
      if (!isIdle(poll)) {
        long now = clock.getAsLong();
        lapse(poll, now);
        poll.queue(now);
        run(poll);
      }
    }
  }

  /** Drops the polls that have not started. */
  public void close() {
    closed = true;
  }

  private boolean isIdle(SourcePoller poll) {
    NamedSource source = poll.source();
    return !poll.isUnanswered() && source.gauge().isIdle(budgets.used(source.kind()));
  }

  private void lapse(SourcePoller poll, long now) {
    if (poll.lapse(now)) {
      publish(poll.source().kind());
    }
  }

  private void run(SourcePoller poll) {
    if (closed) {
      return;
    }
    MemoryType kind = poll.source().kind();
    poll.run(budgets.used(kind));
    publish(kind);
    // Also when the budget has not moved: what was in use at the last try may be free by now.
    if (!closed && budgets.isExceeded(kind)) {
      tree.reclaimHooks().enforceLater(tree.root());
    }
  }

  private synchronized void publish(MemoryType kind) {
    long lowest = Limits.UNLIMITED;
    for (SourcePoller poll : polls) {
      if (poll.source().kind() == kind) {
        lowest = Math.min(lowest, poll.answer());
      }
    }
    budgets.set(kind, lowest);
  }
}
