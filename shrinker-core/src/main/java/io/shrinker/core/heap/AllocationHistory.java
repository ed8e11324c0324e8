package io.shrinker.core.heap;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import org.jspecify.annotations.Nullable;

/**
 * Samples of the bytes charged and allocated, which tell how much of a collection's figure came
 * about while it ran. Not thread-safe.
 */
final class AllocationHistory {
  /** With the spacing, this reaches back at least 10 s; a longer cycle proves less. */
  private static final int SAMPLES = 1024;

  private static final long SPACING_NANOS = 10_000_000;

  private final @Nullable ThreadMXBean threads;
  private final long[] times = new long[SAMPLES];
  private final long[] charged = new long[SAMPLES];
  private final long[] allocated = new long[SAMPLES];
  private long taken;
  private long allocatedByLiveThreads;
  private long allocatedEver;

  /** Allocation is followed only if asked for, as it costs a look at every thread. */
  AllocationHistory(boolean followAllocation) {
    this.threads =
        followAllocation
                && ManagementFactory.getThreadMXBean() instanceof ThreadMXBean bean
                && bean.isThreadAllocatedMemorySupported()
            ? bean
            : null;
  }

  /** Takes a sample, unless the last is very fresh. An idle heap spares the look at the threads. */
  void sample(long nanos, long chargedNow, boolean idle) {
    int last = slot(taken - 1);
    if (taken > 0 && nanos - times[last] < SPACING_NANOS) {
      charged[last] = Math.max(charged[last], chargedNow);
      return;
    }
    int next = slot(taken++);
    times[next] = nanos;
    charged[next] = chargedNow;
    allocated[next] = idle ? allocatedEver : allocatedNow();
  }

  /** Lowers every sample of the bytes charged to that figure. */
  void forgetCharged(long chargedNow) {
    for (int i = 0; i < SAMPLES; i++) {
      charged[i] = Math.min(charged[i], chargedNow);
    }
  }

  /** Returns the most that was charged from just before that time on. */
  long mostChargedSince(long nanos) {
    long most = 0;
    for (long i = lastBefore(nanos); i < taken; i++) {
      most = Math.max(most, charged[slot(i)]);
    }
    return most;
  }

  /** Returns the bytes allocated from just before that time on. */
  long allocatedSince(long nanos) {
    return allocatedNow() - allocated[slot(lastBefore(nanos))];
  }

  private long lastBefore(long nanos) {
    long i = Math.max(0, taken - 1);
    while (i > Math.max(0, taken - SAMPLES) && times[slot(i)] - nanos > 0) {
      i--;
    }
    return i;
  }

  private long allocatedNow() {
    if (threads != null && threads.isThreadAllocatedMemoryEnabled()) {
      long sum = 0;
      for (long bytes : threads.getThreadAllocatedBytes(threads.getAllThreadIds())) {
        sum += Math.max(0, bytes);
      }
      // The sum falls when a thread ends; the total must not.
      allocatedEver += Math.max(0, sum - allocatedByLiveThreads);
      allocatedByLiveThreads = sum;
    }
    return allocatedEver;
  }

  private static int slot(long sample) {
    return Math.floorMod(sample, SAMPLES);
  }
}
