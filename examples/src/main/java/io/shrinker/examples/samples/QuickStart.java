package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import java.nio.ByteBuffer;

/** Two tenants share one limit, and the busy one cannot push out the protected one. */
public final class QuickStart {
  private QuickStart() {}

  public static void main(String[] args) {
    try (MemoryManager memory = MemoryManager.create();
        BufferPool pool = new BufferPool(memory)) {
      memory.root().setLimits(Limits.none().withMax(8 << 20)); // 8 MiB for everyone
      Group quiet = memory.root().child("quiet");
      Group busy = memory.root().child("busy");
      quiet.setLimits(Limits.none().withMin(2 << 20)); // 2 MiB that no neighbour can take

      for (int i = 0; i < 1000; i++) { // 2 MiB from one tenant, then 60 MiB from the other
        pool.release(i < 32 ? quiet : busy, ByteBuffer.allocate(BufferPool.SIZE));
      }
      System.out.println("quiet holds " + quiet.usage()); // all of its 2 MiB
      System.out.println("busy holds " + busy.usage()); // at most 6 MiB
    }
  }
}
