package io.shrinker.core.callback;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.api.Shrinker;
import java.lang.invoke.VarHandle;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Publishes which shrinker one thread is calling, from {@link #open} to {@link #close}. Only that
 * thread writes the volatile fields, so callbacks do not contend. There are no locks.
 *
 * <p>Opening allocates, which can block in a full heap. So emergency reclaim uses a
 * <em>standby</em>: a context made in advance, which serves whichever thread {@linkplain #tryTake
 * takes} it.
 */
public final class CallbackContext implements AutoCloseable {
  private static final VarHandle INSIDE =
      fieldVarHandle(
          lookup(), "inside", VarHandle.class, CallbackContext.class, GuardedShrinker.class);
  private static final VarHandle CALL =
      fieldVarHandle(lookup(), "call", VarHandle.class, CallbackContext.class, long.class);
  private static final VarHandle THREAD =
      fieldVarHandle(lookup(), "thread", VarHandle.class, CallbackContext.class, Thread.class);

  /** Null while it is not open. A thread whose stack has no room for a call clears it directly. */
  public volatile @Nullable Thread thread;

  /** The context in whose callback this one was opened. */
  @Nullable CallbackContext outer;

  /** Null for a standby, which is always listed. */
  private final @Nullable CallbackWatchdog watchdog;

  volatile @Nullable GuardedShrinker inside;

  /** The number of callbacks that have ended, and so the number of the one that is running. */
  volatile long call;

  /** The work that callbacks have left for {@link #close}. Only the context's thread uses it. */
  private @Nullable Set<Runnable> deferred;

  // Used only by the timer thread, in CallbackWatchdog.tick.
  long watchedCall = -1;
  long watchedNanos;
  boolean reported;

  CallbackContext(@Nullable CallbackWatchdog watchdog) {
    this.watchdog = watchdog;
  }

  public CallbackContext open() {
    if (watchdog != null) {
      watchdog.opened(this);
    }
    return this;
  }

  /** Takes a standby, unless another thread has it. Allocates nothing. */
  public boolean tryTake() {
    boolean taken = THREAD.compareAndSet(this, (Thread) null, Thread.currentThread());
    if (taken) {
      inside = null; // The last thread may have overflowed its stack before it could leave.
    }
    return taken;
  }

  /** Returns the shrinker to call, after which {@link #leave} is due; null if it is closed. */
  public @Nullable Shrinker enter(GuardedShrinker guarded) {
    // Either CallbackWatchdog.awaitExits sees this write, or this thread sees the close.
    inside = guarded;
    Shrinker shrinker = guarded.shrinker();
    if (shrinker == null) {
      leave();
    }
    return shrinker;
  }

  public void leave() {
    INSIDE.setRelease(this, (GuardedShrinker) null);
    CALL.setRelease(this, call + 1);
  }

  boolean isStillIn(long thatCall) {
    return call == thatCall && thread != null;
  }

  void defer(Runnable work) {
    deferred = deferred == null ? new LinkedHashSet<>() : deferred;
    deferred.add(work);
  }

  /** Leaves the context, and then runs the deferred work. */
  @Override
  public void close() {
    Set<Runnable> work = deferred;
    deferred = null;
    if (watchdog == null) {
      thread = null;
    } else {
      watchdog.closed(this);
    }
    try {
      if (work != null) {
        for (Runnable next : work) {
          next.run();
        }
      }
    } catch (VirtualMachineError noHeapOrStack) {
      // The holder still has its work. The pass must not fail: a standby may have a new thread.
    }
  }
}
