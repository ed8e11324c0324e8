package io.shrinker.core.callback;

import com.google.common.collect.Iterables;
import io.shrinker.api.Shrinker;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.report.RateLimitedLogger;
import io.shrinker.core.thread.Backoff;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The threads that are making callbacks now. One table serves to detect re-entry, to let a close
 * wait, and to find hangs; unlike a thread-local, it leaves nothing behind. Thread-safe.
 */
public final class CallbackWatchdog {
  /** A few, because one may be held by a thread that has lost its core, or hangs in a callback. */
  private static final int STANDBYS = 4;

  /** A callback is stuck only after this many ticks, which must fit in the deadline. */
  public static final int MIN_TICKS = 4;

  private final CallbackContext[] standbys = new CallbackContext[STANDBYS];
  private final ConcurrentHashMap<Thread, CallbackContext> active = new ConcurrentHashMap<>();
  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.CALLBACKS);
  private final long deadlineNanos;
  private long tickedNanos = System.nanoTime();

  /** Takes a callback for stuck after that long, in real time. */
  public CallbackWatchdog(long deadlineNanos) {
    this.deadlineNanos = deadlineNanos;
    Arrays.setAll(standbys, i -> new CallbackContext(null));
  }

  /** Returns how long a callback may take. */
  public long deadlineNanos() {
    return deadlineNanos;
  }

  /** Puts a shrinker under guard. */
  public GuardedShrinker guard(String name, Shrinker shrinker) {
    return new GuardedShrinker(name, shrinker, warnings);
  }

  /** Returns a caller for this thread to open. */
  public CallbackContext newContext() {
    return new CallbackContext(this);
  }

  /** Returns the callers that need no memory to be taken. */
  public List<CallbackContext> standbys() {
    return List.of(standbys);
  }

  void opened(CallbackContext caller) {
    caller.outer = innermostOpen(Thread.currentThread());
    caller.thread = Thread.currentThread();
    active.put(Thread.currentThread(), caller);
  }

  void closed(CallbackContext caller) {
    if (caller.outer == null) {
      active.remove(Thread.currentThread());
    } else {
      active.put(Thread.currentThread(), caller.outer);
    }
  }

  /** Returns whether this thread is in a callback, or in a log call made between two. */
  public boolean isInCallback() {
    return mine() != null;
  }

  private @Nullable CallbackContext mine() {
    return callerOf(Thread.currentThread());
  }

  private @Nullable CallbackContext callerOf(Thread thread) {
    CallbackContext caller = innermostOpen(thread);
    for (int i = 0; caller == null && i < STANDBYS; i++) {
      caller = thread.equals(standbys[i].thread) ? standbys[i] : null;
    }
    return caller;
  }

  /** A stack overflow can leave a closed entry in the table, until the timer removes it. */
  private @Nullable CallbackContext innermostOpen(Thread thread) {
    CallbackContext caller = active.get(thread);
    while (caller != null && caller.thread == null) {
      caller = caller.outer;
    }
    return caller;
  }

  /** Returns a number that changes whenever that thread begins a pass or ends a callback. */
  long progressOf(Thread thread) {
    CallbackContext caller = callerOf(thread);
    return caller == null ? 0 : ((long) System.identityHashCode(caller) << 32) + caller.call;
  }

  /** Like {@link #isInCallback}, and holds the attempt against the shrinker that made it. */
  public boolean refuseReentry(String operation) {
    CallbackContext caller = mine();
    GuardedShrinker callee = caller == null ? null : caller.inside;
    if (callee != null) {
      callee.report(() -> "called " + operation + " inside a callback; nothing was freed", null);
    }
    return caller != null;
  }

  /** Waits, up to the deadline, for threads to leave a shrinker that has been closed. */
  public void awaitExits(GuardedShrinker callee) {
    // No shortcut through active.isEmpty(): the map's size can read 0 while it holds a thread.
    if (!isInCallback()
        && !Backoff.until(() -> !isEntered(callee) || callee.isStuck(), deadlineNanos)) {
      callee.report(() -> "was closed while a callback hung", null);
    }
  }

  private boolean isEntered(GuardedShrinker callee) {
    for (CallbackContext innermost : all()) {
      for (@Nullable CallbackContext caller = innermost; caller != null; caller = caller.outer) {
        if (caller.thread != null && callee.equals(caller.inside)) {
          return true;
        }
      }
    }
    return false;
  }

  private Iterable<CallbackContext> all() {
    return Iterables.concat(active.values(), Arrays.asList(standbys));
  }

  /** Marks the shrinkers whose callbacks have outlasted the deadline. For the timer alone. */
  public void tick() {
    long now = System.nanoTime();
    // A late tick means that the whole JVM stood still, which is no callback's doing.
    long passed = Math.min(now - tickedNanos, deadlineNanos / MIN_TICKS + 1);
    tickedNanos = now;
    for (CallbackContext standby : standbys) {
      watch(standby, passed);
    }
    if (!active.isEmpty()) {
      active.forEach(
          (thread, caller) -> {
            if (caller.thread == null && caller.outer == null) {
              active.remove(thread, caller);
            }
            watch(caller, passed);
          });
    }
  }

  private void watch(CallbackContext caller, long passedNanos) {
    long call = caller.call;
    GuardedShrinker callee = caller.inside;
    Thread thread = caller.thread;
    if (callee == null || thread == null || !caller.isStillIn(call)) {
      return;
    }
    if (caller.watchedCall != call) {
      caller.watchedCall = call;
      caller.watchedNanos = 0;
      caller.reported = false;
      return;
    }
    caller.watchedNanos += passedNanos;
    if (caller.watchedNanos >= deadlineNanos) {
      if (!caller.reported) {
        caller.reported = true;
        callee.report(
            () ->
                "has held thread %s for over %s ms, and is passed over until it returns"
                    .formatted(
                        NameEscaper.escape(thread.getName()),
                        TimeUnit.NANOSECONDS.toMillis(deadlineNanos)),
            null);
      }
      callee.stuckIn(caller, call);
    }
  }
}
