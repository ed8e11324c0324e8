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
 * The table of threads that are making callbacks. It detects re-entry and hangs, and lets a close
 * wait for running callbacks. A thread-local would serve only the first, and would outlive the
 * manager.
 *
 * <p>There are no locks. A thread writes only its own entry, which is its innermost open context;
 * the timer thread alone runs {@link #tick}, which also removes closed entries.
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

  /** A callback counts as stuck after the deadline, in real time. */
  public CallbackWatchdog(long deadlineNanos) {
    this.deadlineNanos = deadlineNanos;
    Arrays.setAll(standbys, i -> new CallbackContext(null));
  }

  public long deadlineNanos() {
    return deadlineNanos;
  }

  public GuardedShrinker guard(String name, Shrinker shrinker) {
    return new GuardedShrinker(name, shrinker, warnings);
  }

  public CallbackContext newContext() {
    return new CallbackContext(this);
  }

  public List<CallbackContext> standbys() {
    return List.of(standbys);
  }

  void opened(CallbackContext context) {
    context.outer = innermostOpen(Thread.currentThread());
    context.thread = Thread.currentThread();
    active.put(Thread.currentThread(), context);
  }

  void closed(CallbackContext context) {
    if (context.outer == null) {
      active.remove(Thread.currentThread());
    } else {
      active.put(Thread.currentThread(), context.outer);
    }
  }

  /** Returns whether this thread is in a callback, or in a log call made between two. */
  public boolean isInCallback() {
    return contextOf(Thread.currentThread()) != null;
  }

  /** If this thread is in a callback, leaves the work to its context's close, and returns true. */
  public boolean deferIfInCallback(Runnable work) {
    CallbackContext context = contextOf(Thread.currentThread());
    if (context != null) {
      context.defer(work);
    }
    return context != null;
  }

  private @Nullable CallbackContext contextOf(Thread thread) {
    CallbackContext context = innermostOpen(thread);
    for (int i = 0; context == null && i < STANDBYS; i++) {
      context = thread.equals(standbys[i].thread) ? standbys[i] : null;
    }
    return context;
  }

  /** A stack overflow can leave a closed entry in the table, until the timer removes it. */
  private @Nullable CallbackContext innermostOpen(Thread thread) {
    CallbackContext context = active.get(thread);
    while (context != null && context.thread == null) {
      context = context.outer;
    }
    return context;
  }

  /** Returns a number that changes whenever that thread begins a pass or ends a callback. */
  long progressOf(Thread thread) {
    CallbackContext context = contextOf(thread);
    return context == null ? 0 : ((long) System.identityHashCode(context) << 32) + context.call;
  }

  /** Like {@link #isInCallback}, and counts a fault for the shrinker that re-entered. */
  public boolean refuseReentry(String operation) {
    CallbackContext context = contextOf(Thread.currentThread());
    GuardedShrinker guarded = context == null ? null : context.inside;
    if (guarded != null) {
      guarded.report(() -> "called " + operation + " inside a callback; nothing was freed", null);
    }
    return context != null;
  }

  /** Waits, up to the deadline, for threads to leave a shrinker that has been closed. */
  public void awaitExits(GuardedShrinker guarded) {
    // No shortcut through active.isEmpty(): the map's size can read 0 while it holds a thread.
    if (!isInCallback()
        && !Backoff.until(() -> !isEntered(guarded) || guarded.isStuck(), deadlineNanos)) {
      guarded.report(() -> "was closed while a callback hung", null);
    }
  }

  private boolean isEntered(GuardedShrinker guarded) {
    for (CallbackContext innermost : Iterables.concat(active.values(), Arrays.asList(standbys))) {
      for (@Nullable CallbackContext context = innermost;
          context != null;
          context = context.outer) {
        if (context.thread != null && guarded.equals(context.inside)) {
          return true;
        }
      }
    }
    return false;
  }

  /** Flags as stuck the shrinkers whose callbacks outlast the deadline. Timer thread only. */
  public void tick() {
    long now = System.nanoTime();
    // A late tick means that the whole JVM paused, so that time is not held against a callback.
    long passed = Math.min(now - tickedNanos, deadlineNanos / MIN_TICKS + 1);
    tickedNanos = now;
    for (CallbackContext standby : standbys) {
      watch(standby, passed);
    }
    if (!active.isEmpty()) {
      active.forEach(
          (thread, context) -> {
            if (context.thread == null && context.outer == null) {
              active.remove(thread, context);
            }
            watch(context, passed);
          });
    }
  }

  private void watch(CallbackContext context, long passedNanos) {
    long call = context.call;
    GuardedShrinker guarded = context.inside;
    Thread thread = context.thread;
    if (guarded == null || thread == null || !context.isStillIn(call)) {
      return;
    }
    if (context.watchedCall != call) {
      context.watchedCall = call;
      context.watchedNanos = 0;
      context.reported = false;
      return;
    }
    context.watchedNanos += passedNanos;
    if (context.watchedNanos >= deadlineNanos) {
      if (!context.reported) {
        context.reported = true;
        guarded.report(
            () ->
                "has held thread %s for over %s ms, and is passed over until it returns"
                    .formatted(
                        NameEscaper.escape(thread.getName()),
                        TimeUnit.NANOSECONDS.toMillis(deadlineNanos)),
            null);
      }
      guarded.stuckIn(context, call);
    }
  }
}
