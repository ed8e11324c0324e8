package io.shrinker.examples.dropcaches;

import io.shrinker.api.Group;
import io.shrinker.examples.cli.Progress;
import java.io.PrintWriter;
import java.io.Writer;
import picocli.CommandLine.Option;

/** Gets every walk compiled on a small host, at a cost that does not depend on the real one. */
final class WarmUp {
  /** Enough that bitmaps span several words and that most pairs are empty, as on a real host. */
  private static final int GROUPS = 200;

  /** An empty drop is one short call, so it takes many to be compiled. */
  private static final int EMPTY_DROPS = 50;

  /** A new host's first drop takes paths of its own, which the compiler must see too. */
  private static final int CYCLES_A_HOST = 20;

  @Option(
      names = "--warmup",
      paramLabel = "N",
      description =
          "Untimed fills and drops on a small host first; 0 measures cold code (default: ${DEFAULT-VALUE}).")
  private int cycles = 2000;

  int cycles() {
    return cycles;
  }

  void run(Progress progress) {
    for (long done = 0; done < cycles; done += CYCLES_A_HOST) {
      progress.show("Warming up", done, cycles);
      runOnNewHost(Math.min(CYCLES_A_HOST, cycles - done));
    }
  }

  private static void runOnNewHost(long cycles) {
    Progress hidden = Progress.on(new PrintWriter(Writer.nullWriter()));
    try (Host host = new Host(HostLayout.flat(GROUPS), hidden)) {
      BareLoop bareLoop = new BareLoop(host.groups(), GROUPS);
      Group parent = host.groups()[0].parent().orElseThrow();
      for (long cycle = 0; cycle < cycles; cycle++) {
        host.fill(hidden);
        host.dropByBitmap();
        for (int i = 0; i < EMPTY_DROPS; i++) {
          parent.dropCaches();
        }
        host.fill(hidden);
        host.dropByEveryPair(hidden, "");
        bareLoop.run(hidden);
      }
    }
  }
}
