package io.shrinker.examples.samples;

import io.shrinker.core.MemoryManager;
import io.shrinker.core.PressureSource;
import java.util.function.LongSupplier;

/** Shares one allowance of native memory between the caches and a network stack. */
public final class DirectMemory {
  private DirectMemory() {}

  /** Returns a manager whose off-heap shrinkers get what the network leaves of 512 MiB. */
  public static MemoryManager share(MemoryManager.Builder builder, LongSupplier networkBytes) {
    PressureSource leftOver = charged -> Math.max(0, (512L << 20) - networkBytes.getAsLong());
    return builder.offHeapSource("network", leftOver).build();
  }
}
