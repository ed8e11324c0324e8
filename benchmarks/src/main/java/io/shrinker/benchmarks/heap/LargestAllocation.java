package io.shrinker.benchmarks.heap;

import java.io.IOException;
import java.util.List;

/** Finds the largest array that a collector gives to a program with no cache. */
public final class LargestAllocation {
  /** Percent of the heap left over for the classes, the threads and the traffic of a real run. */
  static final int MARGIN_PERCENT = 5;

  private LargestAllocation() {}

  /** Prints the size in bytes, to 1% of the heap. */
  public static void main(String[] args) {
    for (int percent = 99; percent > 0; percent--) {
      long bytes = Math.min(Jvm.share(percent / 100.0), (Integer.MAX_VALUE - 8L) * Long.BYTES);
      try {
        new Application().take(bytes);
      } catch (OutOfMemoryError tooLarge) {
        continue;
      }
      System.out.println(Launch.RESULT + new Line().put("bytes", bytes));
      return;
    }
  }

  /** Asks a JVM with those options, and takes the margin off. */
  static long lessMargin(String javaHome, List<String> options, long heap)
      throws IOException, InterruptedException {
    Line found = new Launch(javaHome, options, 120).run(LargestAllocation.class, List.of());
    if (!found.passed("survives")) {
      throw new IOException("no largest allocation was found with " + options + ": " + found);
    }
    return Long.parseLong(found.get("bytes")) - heap * MARGIN_PERCENT / 100;
  }
}
