package io.shrinker.benchmarks.heap;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/** The memory that the program uses outside its caches. For one thread. */
final class Application {
  /** With its header a piece is 8 KiB, which packs without waste into every collector's regions. */
  private static final int PIECE = 8192;

  private static final int HEADER = 16;

  private final List<Object> held = new ArrayList<>();
  private long bytes;

  /** Grows evenly to that share of the heap, catching up after a pause. */
  void growTo(double share, double seconds) {
    long from = bytes;
    long growth = Jvm.share(share) - from;
    long start = System.nanoTime();
    while (bytes - from < growth) {
      long due = start + (long) (seconds * 1e9 * (bytes - from) / growth);
      if (due - System.nanoTime() > 0) {
        LockSupport.parkNanos(1_000_000);
      } else {
        held.add(new byte[PIECE - HEADER]);
        bytes += PIECE;
      }
    }
  }

  /** Takes that many bytes in one array. */
  void take(long size) {
    held.add(new long[Math.toIntExact(size / Long.BYTES)]);
    bytes += size;
  }

  void release() {
    held.clear();
    bytes = 0;
  }

  /**
   * Allocates that much as fast as it can: half in arrays of up to 4% of the heap, one alive at a
   * time, and half in small ones, of which the latest thousand are alive.
   */
  void churn(long total) {
    SplittableRandom random = new SplittableRandom(2);
    byte[][] recent = new byte[1001][];
    held.add(recent);
    for (long made = 0; made < total; ) {
      int large = (int) Math.min(1 << 30, Jvm.share(random.nextDouble(0.002, 0.04)));
      recent[0] = new byte[large];
      for (int small = 0; small < large; ) {
        int length = random.nextInt(16, 4096);
        recent[random.nextInt(1, recent.length)] = new byte[length];
        small += length;
      }
      made += 2L * large;
    }
  }
}
