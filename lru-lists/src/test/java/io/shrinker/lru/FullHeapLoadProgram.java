package io.shrinker.lru;

import io.shrinker.core.MemoryManager;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;

/** Ends an asynchronous load with a failure in a full heap, and prints what callers get. */
public final class FullHeapLoadProgram {
  private static Object[] hoard;

  private FullHeapLoadProgram() {}

  public static void main(String[] args) throws Exception {
    try (MemoryManager manager = MemoryManager.builder().watchHeap(false).jmx(false).build()) {
      CacheView<String, Boolean> view =
          ShrinkableCache.<String, Boolean>builder(manager, "full").build().in(manager.root());
      RuntimeException failure = new IllegalStateException("down");
      Source warmUp = new Source();
      var unused = view.getAsync("warm", key -> warmUp);
      warmUp.callback.accept(null, failure);

      Source source = new Source();
      var result = view.getAsync("k", key -> source);
      fillHeap();
      source.callback.accept(null, failure);
      boolean early = result.isDone();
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

  private static void fillHeap() {
    for (int length = 1 << 16, failures = 0; failures < 10; ) {
      try {
        Object[] more = new Object[length];
        more[0] = hoard;
        hoard = more;
      } catch (OutOfMemoryError full) {
        length = length > 8 ? length / 8 : 1;
        failures++;
      }
    }
  }
}
