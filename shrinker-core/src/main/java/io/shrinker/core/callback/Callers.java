package io.shrinker.core.callback;

import io.shrinker.api.Shrinker;
import io.shrinker.core.report.Names;
import io.shrinker.core.report.Warnings;
import io.shrinker.core.schedule.Waiting;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The threads that are making callbacks now. One table serves to detect re-entry, to let a close
 * wait, and to find hangs; unlike a thread-local, it leaves nothing behind. Thread-safe.
 */
public final class Callers {
  private final ConcurrentHashMap<Thread, Caller> active = new ConcurrentHashMap<>();
  private final Warnings warnings = new Warnings(Callers.class);
  private final long deadlineNanos;

  /** Takes a callback for stuck after that long, in real time. */
  public Callers(long deadlineNanos) {
    this.deadlineNanos = deadlineNanos;
  }

  /** Returns how long a callback may take. */
  public long deadlineNanos() {
    return deadlineNanos;
  }

  /** Puts a shrinker under guard. */
  public Callee guard(String name, Shrinker shrinker) {
    return new Callee(name, shrinker, warnings);
  }

  /** Lets this thread make callbacks until it closes the result. */
  public Caller open() {
    Caller caller = new Caller(this, active.get(Thread.currentThread()));
    active.put(caller.thread, caller);
    return caller;
  }

  void closed(Caller caller) {
    if (caller.outer == null) {
      active.remove(caller.thread);
    } else {
      active.put(caller.thread, caller.outer);
    }
  }

  /** Returns whether this thread is in a callback, or in a log call made between two. */
  public boolean isBusy() {
    return active.containsKey(Thread.currentThread());
  }

  /** Like {@link #isBusy}, and holds the attempt against the shrinker that made it. */
  public boolean refuseReentry(String operation) {
    Caller caller = active.get(Thread.currentThread());
    Callee callee = caller == null ? null : caller.inside;
    if (callee != null) {
      callee.report(() -> "called " + operation + " inside a callback; nothing was freed", null);
    }
    return caller != null;
  }

  /** Waits, up to the deadline, for threads to leave a shrinker that has been closed. */
  public void awaitExits(Callee callee) {
    // No shortcut through active.isEmpty(): the map's size can read 0 while it holds a thread.
    if (!isBusy() && !Waiting.until(() -> !isEntered(callee) || callee.isStuck(), deadlineNanos)) {
      callee.report(() -> "was closed while a callback hung", null);
    }
  }

  private boolean isEntered(Callee callee) {
    for (Caller innermost : active.values()) {
      for (@Nullable Caller caller = innermost; caller != null; caller = caller.outer) {
        if (callee.equals(caller.inside)) {
          return true;
        }
      }
    }
    return false;
  }

  /** Marks the shrinkers whose callbacks have outlasted the deadline. For the timer alone. */
  public void tick() {
    if (!active.isEmpty()) {
      long now = System.nanoTime();
      active.values().forEach(caller -> watch(caller, now));
    }
  }

  private void watch(Caller caller, long now) {
    long call = caller.call;
    Callee callee = caller.inside;
    if (callee == null || !caller.isStillIn(call)) {
      return;
    }
    if (caller.watchedCall != call) {
      caller.watchedCall = call;
      caller.watchedSince = now;
      caller.reported = false;
    } else if (now - caller.watchedSince >= deadlineNanos) {
      if (!caller.reported) {
        caller.reported = true;
        callee.report(
            () ->
                "has held thread %s for over %s ms, and is passed over until it returns"
                    .formatted(
                        Names.escape(caller.thread.getName()),
                        TimeUnit.NANOSECONDS.toMillis(deadlineNanos)),
            null);
      }
      callee.stuckIn(caller, call);
    }
  }
}
