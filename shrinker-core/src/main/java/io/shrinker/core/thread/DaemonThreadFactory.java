package io.shrinker.core.thread;

import java.security.PrivilegedAction;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Makes the manager's threads. Any caller may happen to start one, and a new thread inherits four
 * things that can keep the caller's class loader alive: the context class loader, inheritable
 * thread-locals, the thread group and, before JDK 24, the access control context. These threads
 * inherit none of them.
 */
public final class DaemonThreadFactory implements ThreadFactory {
  private final String prefix;
  private final AtomicInteger sequence = new AtomicInteger();

  /** Names the threads {@code shrinker-ROLE-N}. */
  public DaemonThreadFactory(String role) {
    this.prefix = "shrinker-" + role + "-";
  }

  /** Returns whether the current thread is one of the library's own. */
  public static boolean isCurrent() {
    return Thread.currentThread() instanceof DaemonThread;
  }

  @Override
  @SuppressWarnings("removal") // The only way to drop the access control context on JDK 17.
  public Thread newThread(Runnable task) {
    PrivilegedAction<Thread> make =
        () -> new DaemonThread(task, prefix + sequence.incrementAndGet());
    return Runtime.version().feature() >= 24
        ? make.run()
        : java.security.AccessController.doPrivileged(make);
  }

  private static final class DaemonThread extends Thread {
    @SuppressWarnings("ThreadPriorityCheck") // Undoes the caller's priority.
    DaemonThread(Runnable task, String name) {
      super(topGroup(), task, name, 0, false);
      setDaemon(true);
      setPriority(NORM_PRIORITY);
      setContextClassLoader(DaemonThreadFactory.class.getClassLoader());
    }

    private static ThreadGroup topGroup() {
      ThreadGroup group = currentThread().getThreadGroup();
      while (group.getParent() != null) {
        group = group.getParent();
      }
      return group;
    }
  }
}
