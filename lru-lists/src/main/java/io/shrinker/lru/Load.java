package io.shrinker.lru;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** One load of one key, and the threads that wait for it. Thread-safe. */
class Load<V> {
  /** What each blocked thread waits for, in any cache: a cycle may run through several. */
  private static final Map<Thread, Load<?>> AWAITED = new ConcurrentHashMap<>();

  private final CompletableFuture<Load<V>> outcome = new CompletableFuture<>();

  /** The thread that is inside the loader or storing its value, if any. */
  private volatile @Nullable Thread loader = Thread.currentThread();

  /**
   * Whether the key was put or invalidated meanwhile. Published, like the next two, by complete.
   */
  boolean superseded;

  private @Nullable V value;
  private @Nullable Throwable failure;

  /** Notes that the loader has returned, though its future may not have completed. */
  void leaveLoader() {
    loader = null;
  }

  /** Notes that the load now waits for this thread, whose callbacks may ask for the key. */
  void resumeHere() {
    loader = Thread.currentThread();
  }

  /** Lets the waiters go. Needs no memory of its own, since the failure may be a full heap. */
  void complete(@Nullable V loaded, @Nullable Throwable thrown) {
    if (outcome.isDone()) {
      return;
    }
    value = loaded;
    failure = thrown;
    loader = null;
    outcome.complete(this);
  }

  /** Returns a future of the caller's own. */
  CompletableFuture<@Nullable V> toFuture() {
    CompletableFuture<@Nullable V> future = new CompletableFuture<>();
    CompletableFuture<?> unused = outcome.thenAccept(ended -> ended.passOn(future));
    return future;
  }

  /** Waits, whatever interrupts come, and returns the value or throws what the loader threw. */
  @Nullable V await() {
    if (!outcome.isDone()) {
      Thread self = Thread.currentThread();
      // Of the threads in a cycle, the last to announce itself sees all the others.
      AWAITED.put(self, this);
      try {
        refuseCycle();
        outcome.join();
      } finally {
        AWAITED.remove(self);
      }
    }
    return outcome.join().result();
  }

  /** Fails if this load is waiting, directly or through other threads, for the present thread. */
  void refuseCycle() {
    if (leadsTo(Thread.currentThread(), new HashSet<>())) {
      throw new IllegalStateException("recursive load: the key's loader is waiting for this call");
    }
  }

  private boolean leadsTo(Thread self, Set<Thread> passed) {
    Thread thread = loader;
    if (thread == null || thread.equals(self)) {
      return thread != null;
    }
    // A cycle of other threads ends the search. AWAITED.size() is no bound: it can read too low.
    Load<?> next = !passed.add(thread) ? null : AWAITED.get(thread);
    // The second look at the loader shows that the thread was not waiting for some later reason.
    return next != null && next.leadsTo(self, passed) && thread.equals(loader);
  }

  private @Nullable V result() {
    if (failure instanceof RuntimeException unchecked) {
      throw unchecked;
    }
    if (failure instanceof Error error) {
      throw error;
    }
    if (failure != null) {
      throw new CompletionException(failure);
    }
    return value;
  }

  private void passOn(CompletableFuture<@Nullable V> future) {
    if (failure == null) {
      future.complete(value);
    } else {
      future.completeExceptionally(failure);
    }
  }
}
