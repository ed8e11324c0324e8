package io.shrinker.core.callback;

import io.shrinker.api.Shrinker;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * One thread's right to make callbacks, from {@link Callers#open} to {@link #close}. It shows other
 * threads which shrinker this one is inside, so a callback writes to nothing that is shared.
 */
public final class Caller implements AutoCloseable {
  private static final VarHandle INSIDE;
  private static final VarHandle CALL;

  static {
    try {
      MethodHandles.Lookup lookup = MethodHandles.lookup();
      INSIDE = lookup.findVarHandle(Caller.class, "inside", Callee.class);
      CALL = lookup.findVarHandle(Caller.class, "call", long.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  final Thread thread = Thread.currentThread();

  /** The caller in whose callback this one was opened. */
  final @Nullable Caller outer;

  private final Callers callers;
  volatile @Nullable Callee inside;

  /** The number of callbacks that have ended, and so the number of the one that is running. */
  volatile long call;

  // The watchdog's notes.
  long watchedCall = -1;
  long watchedSince;
  boolean reported;

  Caller(Callers callers, @Nullable Caller outer) {
    this.callers = callers;
    this.outer = outer;
  }

  /** Returns the shrinker to call, after which {@link #leave} is due; null if it is closed. */
  public @Nullable Shrinker enter(Callee callee) {
    // Pairs with Callers.awaitExits: the closer sees this write, or this thread sees the close.
    inside = callee;
    Shrinker shrinker = callee.shrinker();
    if (shrinker == null) {
      leave();
    }
    return shrinker;
  }

  /** Ends the callback. */
  public void leave() {
    INSIDE.setRelease(this, (Callee) null);
    CALL.setRelease(this, call + 1);
  }

  boolean isStillIn(long thatCall) {
    return call == thatCall;
  }

  @Override
  public void close() {
    callers.closed(this);
  }
}
