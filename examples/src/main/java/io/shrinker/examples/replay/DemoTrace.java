package io.shrinker.examples.replay;

import io.shrinker.examples.trace.Trace;
import io.shrinker.examples.trace.TraceLayout;
import java.util.List;
import java.util.Random;

/** Made-up traffic of four tenants with different habits, the same on every reading. */
final class DemoTrace implements Trace {
  static final List<String> MEMORY = List.of("4MiB", "16MiB", "64MiB");

  private static final int REQUESTS = 200_000;
  private static final long SEED = 1;

  @Override
  public String name() {
    return "demo";
  }

  @Override
  public TraceLayout read(Sink sink) {
    Random random = new Random(SEED);
    for (int i = 0; i < REQUESTS; i++) {
      double time = (double) i / REQUESTS;
      double pick = random.nextDouble();
      if (pick < 0.05) {
        send(sink, "wiki", popular(random, 500), 2048); // small and steady
      } else if (pick < 0.45 && time > 0.25 && time < 0.45) {
        send(sink, "backup", i, 8192); // reads everything once
      } else if (pick < 0.55 && time > 0.6) {
        send(sink, "news", i / 100 + popular(random, 3000), 4096); // comes late; interest drifts
      } else {
        send(sink, "shop", popular(random, 40_000), 2048); // large and steady
      }
    }
    return new TraceLayout("made-up traffic", List.of(), 0, "");
  }

  /** Returns a rank from 1, with a chance that falls as one over the rank. */
  private static int popular(Random random, int keys) {
    return (int) StrictMath.pow(keys, random.nextDouble());
  }

  /** A key's size is fixed, from a half to one and a half times the tenant's mean. */
  private static void send(Sink sink, String tenant, int key, int meanSize) {
    sink.request(tenant, Integer.toString(key), meanSize / 2 + key * 7919L % meanSize);
  }
}
