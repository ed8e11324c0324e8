package io.shrinker.core.pressure;

import io.shrinker.api.Limits;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;

/**
 * Polls a manager's sources, each in a task of its own, and keeps each budget at the lowest answer.
 *
 * <p>Invariant: a thread that changes an answer then calls {@link #publish}, which reads all
 * answers and sets the budget under this monitor, so no budget stays stale. Lock order: this, then
 * a {@link SourcePoller}. Neither is held over user code.
 */
public final class PressureMonitor {
  private final GroupTree tree;
  private final LongSupplier clock;
  private final Executor executor;
  private final List<SourcePoller> pollers;
  private volatile boolean closed;

  public PressureMonitor(
      GroupTree tree, LongSupplier clock, Executor executor, List<NamedSource> sources) {
    this.tree = tree;
    this.clock = clock;
    this.executor = executor;
    this.pollers = sources.stream().map(source -> new SourcePoller(source, clock)).toList();
  }

  /** Hands the polls that are due to the executor. Calls no source. */
  public void tick() {
    for (SourcePoller poller : pollers) {
      if (isIdle(poller)) {
        continue;
      }
      long now = clock.getAsLong();
      expireIfSilent(poller, now);
      if (poller.isDue(now) && poller.queue(now)) {
        try {
          executor.execute(() -> run(poller));
        } catch (Throwable rejection) {
          poller.onRejected(rejection);
        }
      }
    }
  }

  /** Asks each source on this thread, due or not, unless another thread is inside it. */
  public void pollNow() {
    for (SourcePoller poller : pollers) {
      if (!isIdle(poller)) {
        long now = clock.getAsLong();
        expireIfSilent(poller, now);
        poller.queue(now);
        run(poller);
      }
    }
  }

  /** Drops the polls that have not started. */
  public void close() {
    closed = true;
  }

  private boolean isIdle(SourcePoller poller) {
    NamedSource source = poller.source;
    return !poller.isUnanswered()
        && source.delegate().isIdle(tree.budgets().used(source.memoryType()));
  }

  private void expireIfSilent(SourcePoller poller, long now) {
    if (poller.expireIfSilent(now)) {
      publish(poller.source.memoryType());
    }
  }

  private void run(SourcePoller poller) {
    if (closed) {
      return;
    }
    MemoryType memoryType = poller.source.memoryType();
    poller.run(tree.budgets().used(memoryType));
    publish(memoryType);
    // Even if the budget is unchanged: objects that were pinned last time may be free now.
    if (!closed && tree.budgets().isExceeded(memoryType)) {
      tree.reclaimHooks().enforceLater(tree.root());
    }
  }

  private synchronized void publish(MemoryType memoryType) {
    long lowest = Limits.UNLIMITED;
    for (SourcePoller poller : pollers) {
      if (poller.source.memoryType() == memoryType) {
        lowest = Math.min(lowest, poller.answer());
      }
    }
    tree.budgets().set(memoryType, lowest);
  }
}
