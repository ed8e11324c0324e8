package io.shrinker.core.schedule;

import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Makes the manager's threads. They are started on behalf of whichever tenant came first, so they
 * take neither its thread-locals nor its class loader.
 */
public final class Daemons implements ThreadFactory {
  private final String role;
  private final AtomicInteger made = new AtomicInteger();

  /** Names the threads {@code shrinker-ROLE-N}. */
  public Daemons(String role) {
    this.role = role;
  }

  @Override
  public Thread newThread(Runnable task) {
    Thread thread =
        new Thread(null, task, "shrinker-" + role + "-" + made.incrementAndGet(), 0, false);
    thread.setDaemon(true);
    thread.setContextClassLoader(Daemons.class.getClassLoader());
    return thread;
  }
}
