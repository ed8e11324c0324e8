package io.shrinker.lru;

import io.shrinker.core.MemoryManager;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;

/**
 * Ends an asynchronous load with a failure in a full heap, and prints what callers get. The timer
 * task that must deliver the failure is this JVM's first, and it too starts in the full heap.
 */
public final class FullHeapLoadProgram {
  private static Object[] hoard;

  private FullHeapLoadProgram() {}

  public static void main(String[] args) throws Exception {
    HeldExecutor executor = new HeldExecutor();
    try (MemoryManager manager =
        MemoryManager.builder().watchHeap(false).jmx(false).executor(executor).build()) {
      CacheView<String, Boolean> view =
          ShrinkableCache.<String, Boolean>builder(manager, "full").build().in(manager.root());
      RuntimeException failure = new IllegalStateException("down");
      Source warmUp = new Source();
      var unused = view.getAsync("warm", key -> warmUp);
      warmUp.callback.accept(null, failure);

      Source source = new Source();
      var result = view.getAsync("k", key -> source);
      executor.awaitTask();
      fillHeap();
      source.callback.accept(null, failure);
      boolean early = result.isDone();
      executor.releaseAndAwaitTask();
      hoard = null;
      Throwable got = result.handle((value, thrown) -> thrown).get(30, TimeUnit.SECONDS);
      System.out.println(
          "early="
              + early
              + " failure="
              + got.getMessage()
              + " next="
              + view.get("k", key -> true));
    }
  }

  /** Gives up its callback, because failing a real future needs memory. */
  private static final class Source extends CompletableFuture<Boolean> {
    BiConsumer<? super Boolean, ? super Throwable> callback;

    @Override
    public CompletableFuture<Boolean> whenComplete(
        BiConsumer<? super Boolean, ? super Throwable> action) {
      callback = action;
      return this;
    }
  }

  /** Gives each task a thread, and holds the tasks back until it is released. */
  private static final class HeldExecutor implements Executor {
    private volatile Thread first;
    private volatile boolean released;
    private volatile boolean firstHasStarted;

    @Override
    public void execute(Runnable task) {
      Thread thread = new Thread(() -> runOnceReleased(task));
      thread.setDaemon(true);
      thread.start();
    }

    private void runOnceReleased(Runnable task) {
      boolean isFirst;
      synchronized (this) {
        isFirst = first == null;
        if (isFirst) {
          first = Thread.currentThread();
        }
      }
      while (!released) {
        pause();
      }
      if (isFirst) {
        firstHasStarted = true;
      }
      task.run();
    }

    /** Also links the calls of the next method, which would otherwise need memory. */
    void awaitTask() {
      while (first == null || firstIsRunning()) {
        pause();
      }
    }

    /** Returns once the first task has ended, or waits for memory. */
    void releaseAndAwaitTask() {
      released = true;
      while (!firstHasStarted || firstIsRunning()) {
        pause();
      }
    }

    private boolean firstIsRunning() {
      return first.getState() == Thread.State.RUNNABLE;
    }

    private static void pause() {
      LockSupport.parkNanos(1_000_000);
    }
  }

  /**
   * G1 allocates only in empty regions. Objects of one small size pack without gaps, so once three
   * collections in a row have emptied no region, no later one can.
   */
  private static void fillHeap() {
    for (int failuresInARow = 0; failuresInARow < 3; ) {
      try {
        Object[] more = new Object[60];
        more[0] = hoard;
        hoard = more;
        failuresInARow = 0;
      } catch (OutOfMemoryError full) {
        failuresInARow++;
      }
    }
  }
}
