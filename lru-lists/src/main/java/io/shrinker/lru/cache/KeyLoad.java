package io.shrinker.lru.cache;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.lru.concurrent.InFlightLoad;
import io.shrinker.lru.table.Node;
import java.io.InterruptedIOException;
import java.lang.invoke.VarHandle;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedByInterruptException;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A load or a compute in flight for one key of a tenant; {@link TenantReader} describes the steps.
 *
 * <p>A loader may never return. So once a load is overdue, the next caller runs its own loader as
 * another <em>attempt</em> at the same load. The first attempt to finish decides the result, so a
 * load that is merely slow is still cached. A compute is never overdue, because two functions must
 * not run on one value.
 *
 * <p>No lock is taken and no user code runs under this object's monitor.
 */
public class KeyLoad<K, V> extends InFlightLoad<V> {
  /** Longer than the usual timeouts of remote calls, so that a second attempt is rare. */
  static final long TIMEOUT_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** Ends the search of a chain of causes that forms a cycle. */
  private static final int MAX_CAUSES = 16;

  private static final VarHandle DECIDED =
      fieldVarHandle(lookup(), "decided", VarHandle.class, KeyLoad.class, boolean.class);
  private static final VarHandle START_NANOS =
      fieldVarHandle(lookup(), "startNanos", VarHandle.class, KeyLoad.class, long.class);

  public enum LoadKind {
    GET,
    COMPUTE_IF_ABSENT,
    COMPUTE
  }

  public final K key;
  final int hash;
  public final LoadKind kind;
  private final LongSupplier clock;

  /** When the latest attempt began. */
  volatile long startNanos;

  /** Whether the key has been written or invalidated since, so that the result is not stored. */
  volatile boolean superseded;

  /** Whether an attempt has finished, and is storing its value. */
  volatile boolean decided;

  /** Whether the caller that made this object leads: this load, or the overdue load of the key. */
  boolean isLeader;

  /** False for all but one of the loads that share a call of a bulk loader. */
  boolean counted = true;

  /**
   * Written under the segment's lock. An attempt that joins another load notes that load's filter.
   */
  volatile @Nullable LoadFilter<K, V> filter;

  // Written by the deciding attempt.
  long endNanos;
  long nanos;
  boolean failed;

  // Guarded by the segment's lock.
  int generation;
  boolean unregistered;
  @Nullable KeyLoad<K, V> next;

  /** A compute's pin on the value that its function is given. */
  final PinCount.PinOwner<K, V> pin = new PinCount.PinOwner<>();

  @GuardedBy("this")
  private volatile @Nullable Set<Runnable> callbacks;

  KeyLoad(K key, LoadKind kind, LongSupplier clock) {
    this.key = key;
    this.hash = Node.spread(key.hashCode());
    this.kind = kind;
    this.clock = clock;
    // The segment's lock publishes the load, so this write needs no fence.
    START_NANOS.set(this, kind == LoadKind.COMPUTE ? 0L : clock.getAsLong());
  }

  /**
   * Returns whether this attempt came to the load after an {@code invalidateIf}, and so must not
   * take a result that the test may reject. It waits and begins again, and finds a value that was
   * kept. A load of its own would never let a slow key be stored between two such calls.
   */
  boolean isLateFor(KeyLoad<K, V> load) {
    return filter != null && !equals(load);
  }

  /** Notes that the deciding attempt's loader has returned. */
  void stopClock() {
    endNanos = clock.getAsLong();
    nanos = endNanos - startNanos;
  }

  long age() {
    return clock.getAsLong() - startNanos;
  }

  @Override
  public boolean isOverdue() {
    return kind != LoadKind.COMPUTE && age() > TIMEOUT_NANOS;
  }

  /** Returns whether this thread's attempt is the first to finish. */
  boolean tryDecide() {
    Thread self = Thread.currentThread();
    if (!DECIDED.compareAndSet(this, false, true)) {
      return false;
    }
    if (!self.equals(loader)) {
      loader = self; // The weigher, or a listener, may ask for the key on this thread.
    }
    return true;
  }

  /** Has {@link #end} run a callback. The caller must check {@link #ended} afterwards. */
  synchronized void addCallback(Runnable callback) {
    Set<Runnable> all = callbacks == null ? new LinkedHashSet<>() : callbacks;
    all.add(callback);
    callbacks = all;
  }

  synchronized void removeCallback(Runnable callback) {
    if (callbacks != null) {
      callbacks.remove(callback);
    }
  }

  @Override
  @SuppressWarnings("GuardedBy") // The racy read spares most loads the monitor; see addCallback.
  public void end() {
    super.end();
    Set<Runnable> all = callbacks == null ? null : takeCallbacks();
    if (all != null) {
      for (Runnable callback : all) {
        callback.run();
      }
    }
  }

  private synchronized @Nullable Set<Runnable> takeCallbacks() {
    Set<Runnable> all = callbacks;
    callbacks = null;
    return all;
  }

  /**
   * Returns whether an interrupt or a stack overflow stopped a loader, so that waiters may retry.
   */
  static boolean isThreadSpecific(@Nullable Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++) {
      if (cause instanceof StackOverflowError
          || cause instanceof InterruptedException
          || cause instanceof ClosedByInterruptException
          || (cause instanceof InterruptedIOException
              && !(cause instanceof SocketTimeoutException))) {
        return true;
      }
      cause = cause.getCause();
    }
    return Thread.currentThread().isInterrupted();
  }
}
