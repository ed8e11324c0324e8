package io.shrinker.lru.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Registration;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's calls of {@code getAsync} that are in flight.
 *
 * <p>Calls share the single-flight loads of {@link TenantReader}, and a call advances when its load
 * ends. That signal can be lost: the loader's future may never complete, and completing the
 * caller's future needs heap and stack. So while there are calls, a timer advances each call too.
 * No user code runs, and no segment's lock is taken, under a monitor here.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // Any change of abandonedLoads will do.
final class AsyncLoads<K, V> {
  private static final Duration POLL_PERIOD = Duration.ofSeconds(1);

  /** A load this old counts as lost, and a value that arrives later is not cached. */
  static final long LOST_NANOS = 10 * KeyLoad.TIMEOUT_NANOS;

  private final TenantReader<K, V> reader;
  private final Registration registration;

  @GuardedBy("this")
  private Set<AsyncCall> calls = new LinkedHashSet<>();

  @GuardedBy("this")
  private boolean scheduled;

  AsyncLoads(TenantReader<K, V> reader) {
    this.reader = reader;
    this.registration = reader.context.registration();
  }

  CompletableFuture<@Nullable V> load(
      K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
    AsyncCall call = new AsyncCall(key, loader);
    call.start();
    return call.future;
  }

  private synchronized void track(AsyncCall call) {
    schedule();
    calls.add(call);
  }

  private synchronized void untrack(AsyncCall call) {
    calls.remove(call);
  }

  @GuardedBy("this")
  private void schedule() {
    if (!scheduled) {
      var unused = registration.schedule(POLL_PERIOD, this::poll);
      scheduled = true;
    }
  }

  private void poll() {
    while (!registration.isClosed()) {
      try {
        // Not a lambda: linking one in a full heap may throw an InternalError, and end the polling.
        for (AsyncCall call : snapshotAndReschedule()) {
          call.run();
        }
        return;
      } catch (OutOfMemoryError e) {
        LockSupport.parkNanos(POLL_PERIOD.toNanos()); // A new timer would need memory too.
      }
    }
  }

  private synchronized List<AsyncCall> snapshotAndReschedule() {
    scheduled = false;
    List<AsyncCall> all = List.copyOf(calls);
    if (all.isEmpty()) {
      calls = new LinkedHashSet<>(); // A set keeps the table of its largest size.
    } else {
      schedule();
    }
    return all;
  }

  /** One caller, which either runs its loader or waits for another caller's load. */
  private final class AsyncCall implements Runnable, BiConsumer<@Nullable V, @Nullable Throwable> {
    final CompletableFuture<@Nullable V> future = new CompletableFuture<>();
    private final K key;
    private final Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader;

    /** The load that this call leads or waits for; null while the call is starting again. */
    private volatile @Nullable KeyLoad<K, V> load;

    private volatile boolean isLeader;

    /** See {@link KeyLoad#isLateFor}. */
    private volatile boolean isLate;

    /** Whether this call has a result of its own. Publishes the next two fields. */
    private volatile boolean hasOwnResult;

    private @Nullable V value;
    private @Nullable Throwable failure;

    AsyncCall(K key, Function<? super K, ? extends CompletionStage<? extends @Nullable V>> loader) {
      this.key = key;
      this.loader = loader;
    }

    void start() {
      KeyLoad<K, V> attempt = reader.newLoad(key, KeyLoad.LoadKind.GET);
      KeyLoad<K, V> ledLoad = attempt;
      try {
        KeyLoad<K, V> current = reader.begin(attempt);
        ledLoad = attempt.isLeader ? current : null;
        if (current == null) {
          future.complete(attempt.value);
          return;
        }
        isLeader = attempt.isLeader;
        isLate = attempt.isLateFor(current);
        if (!isLeader) {
          current.refuseCycle();
        }
        load = current;
        if (isLeader) {
          callLoader(current);
        }
        if (!future.isDone()) {
          track(this);
          current.addCallback(this);
          if (!isLeader) {
            // A caller that cancels or times out must leave nothing behind.
            var unused = future.whenComplete((value, failure) -> run());
          }
          run();
        }
      } catch (Throwable e) {
        if (ledLoad != null && !ledLoad.ended) {
          ledLoad.ended = true;
          reader.abandonedLoads++;
        }
        throw e;
      }
    }

    private void callLoader(KeyLoad<K, V> current) {
      try {
        CompletionStage<? extends @Nullable V> stage =
            Objects.requireNonNull(loader.apply(key), "the loader returned no future");
        current.loader = null;
        var unused = stage.whenComplete(this);
      } catch (Throwable thrown) {
        accept(null, thrown);
      }
    }

    /** Takes the result of this call's own loader. */
    @Override
    public void accept(@Nullable V loaded, @Nullable Throwable thrown) {
      KeyLoad<K, V> current = load;
      if (current == null || hasOwnResult) {
        return;
      }
      value = loaded;
      failure = thrown;
      try {
        if (thrown instanceof CompletionException && thrown.getCause() != null) {
          failure = thrown.getCause();
        }
        failure = reader.completeAttempt(current, loaded, failure);
      } catch (Throwable e) {
        current.ended = true;
        reader.abandonedLoads++;
      }
      hasOwnResult = true;
      run();
    }

    /** Advances the call. Idempotent, and safe on any thread. */
    @Override
    public void run() {
      KeyLoad<K, V> current = load;
      try {
        if (advance(current)) {
          if (current != null) {
            current.removeCallback(this);
          }
          untrack(this);
        }
      } catch (VirtualMachineError noHeapOrStack) {
        // The call is still tracked, so the timer tries again.
      }
    }

    /** Returns whether the call is over. */
    private boolean advance(@Nullable KeyLoad<K, V> current) {
      if (hasOwnResult) {
        complete(value, failure);
        return true;
      }
      if (current == null) {
        return future.isDone();
      }
      boolean late = isLate; // A restart clears the load before it changes this.
      if (current.ended && current.hasResult && !late && current.equals(load)) {
        complete(current.value, current.failure);
        return true;
      }
      if (isLeader) {
        boolean lost = current.age() > LOST_NANOS;
        if (lost) {
          reader.discard(current);
        }
        return lost;
      }
      boolean cancelled = future.isDone();
      if (!cancelled && (current.ended || current.isOverdue())) {
        restartLater(current);
      }
      return cancelled;
    }

    private void complete(@Nullable V result, @Nullable Throwable thrown) {
      if (thrown == null) {
        future.complete(result);
      } else {
        future.completeExceptionally(thrown);
      }
    }

    /**
     * Restarts on the executor: this thread may be interrupted, and has other waiters to release.
     */
    private void restartLater(KeyLoad<K, V> old) {
      old.removeCallback(this);
      try {
        registration.executor().execute(() -> restart(old));
      } catch (RuntimeException rejected) {
        restart(old);
      }
    }

    private void restart(KeyLoad<K, V> old) {
      synchronized (this) {
        if (load != old || isLeader || future.isDone()) {
          return;
        }
        load = null;
      }
      try {
        start();
      } catch (Throwable e) {
        failure = e;
        hasOwnResult = true;
      }
      run();
    }
  }
}
