package io.shrinker.api.internal;

import io.shrinker.api.Registration;
import java.util.concurrent.Executor;

/** A registration that keeps a cache's user code out of reclaim's way. Thread-safe. */
public interface CacheRegistration extends Registration {
  /**
   * If this thread is inside a callback, has it run the work once its pass has ended, when it holds
   * no scan lock and may reclaim again. Work that is already waiting is not added twice.
   *
   * @return false, having done nothing, if this thread is in no callback
   */
  boolean deferIfInCallback(Runnable work);

  /**
   * Returns the manager's own pool for reloads. They may hang in any number, and so must not share
   * the {@link #executor} with reclaim, timers and listeners.
   */
  Executor reloadExecutor();
}
