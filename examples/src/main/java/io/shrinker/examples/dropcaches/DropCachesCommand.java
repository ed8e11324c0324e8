package io.shrinker.examples.dropcaches;

import static io.shrinker.examples.dropcaches.DropReport.BITMAP;
import static io.shrinker.examples.dropcaches.DropReport.EVERY_PAIR;

import io.shrinker.examples.cli.Json;
import io.shrinker.examples.cli.Progress;
import io.shrinker.examples.dropcaches.DropReport.Round;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The {@code drop-caches} subcommand. */
@Command(
    name = "drop-caches",
    description = {
      "Drops a host's caches with and without bitmaps, and compares.",
      "Each mount is a shrinker over lists of directory entries and inodes, so a file is two objects. "
          + "The host is filled once for each walk and then dropped several times: "
          + "the first drop frees everything, and the later ones find nothing."
    },
    footer = {
      "",
      "Examples:",
      "  shrinker drop-caches",
      "  shrinker drop-caches --containers 200 --groups 20 --mounts 20",
      "  shrinker drop-caches --repeat 21 --bare-loop --json",
      "  shrinker drop-caches --groups 100000 --walk bitmap"
    })
public final class DropCachesCommand implements Runnable {
  private static final String BOTH = "both";

  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Option(
      names = "--groups",
      paramLabel = "N",
      description = "Groups, in each container if there are any (default: ${DEFAULT-VALUE}).")
  private int groups = 4000;

  @Option(
      names = "--mounts",
      paramLabel = "N",
      description = "Mounts, in each container if there are any (default: one a group).")
  private @Nullable Integer mounts;

  @Option(
      names = "--containers",
      paramLabel = "N",
      description = "Containers, each with groups and mounts of its own (default: none).")
  private @Nullable Integer containers;

  @Option(
      names = "--objects",
      paramLabel = "N",
      description = "Files that a group caches on its mount (default: ${DEFAULT-VALUE}).")
  private int files = 1;

  @Option(
      names = "--rounds",
      paramLabel = "N",
      description = "Drops after each fill, up to 1000 (default: ${DEFAULT-VALUE}).")
  private int rounds = 5;

  @Option(
      names = "--walk",
      paramLabel = "WALK",
      description =
          "bitmap, every-pair or both (default). The time of every-pair grows as groups times mounts.")
  private String walk = BOTH;

  @Option(
      names = "--repeat",
      paramLabel = "N",
      description =
          "Runs of the whole comparison, up to 1000; each round's median is shown (default: ${DEFAULT-VALUE}).")
  private int repeat = 1;

  @Mixin private WarmUp warmUp = new WarmUp();

  @Option(
      names = "--bare-loop",
      description = "Also time a loop of one trivial count for each pair.")
  private boolean bareLoop;

  @Option(names = "--json", description = "Print only JSON.")
  private boolean json;

  private DropCachesCommand() {}

  @Override
  public void run() {
    HostLayout shape = checkedShape();
    DropReport report;
    try (Progress progress = Progress.on(spec.commandLine().getErr())) {
      warmUp.run(progress);
      report = measure(shape, progress);
    }
    if (json) {
      Json.print(spec.commandLine().getOut(), report);
    } else {
      report.print(spec.commandLine().getOut());
    }
  }

  private HostLayout checkedShape() {
    Bounds bounds = new Bounds(spec.commandLine());
    HostLayout shape =
        new HostLayout(
            containers == null ? 0 : containers, groups, mounts == null ? groups : mounts, files);
    bounds.atLeast("--groups", groups, 1);
    bounds.atLeast("--mounts", shape.mounts(), 1);
    bounds.atLeast("--containers", containers == null ? 1 : containers, 1);
    bounds.atLeast("--objects", files, 0);
    bounds.between("--rounds", rounds, 1, Bounds.MAX_REPEATS);
    bounds.between("--repeat", repeat, 1, Bounds.MAX_REPEATS);
    bounds.atLeast("--warmup", warmUp.cycles(), 0);
    if (!List.of(BITMAP, EVERY_PAIR, BOTH).contains(walk)) {
      throw new ParameterException(
          spec.commandLine(), "--walk must be bitmap, every-pair or both, but is '" + walk + "'");
    }
    bounds.fitsHeap(shape);
    return shape;
  }

  private DropReport measure(HostLayout shape, Progress progress) {
    record Row(String walk, int round) {}
    Map<Row, List<DropResult>> drops = new LinkedHashMap<>();
    List<BareLoop.Result> loops = new ArrayList<>();
    try (Host host = new Host(shape, progress)) {
      // The walks take turns, so that a slow spell of the machine falls on both.
      for (int run = 1; run <= repeat; run++) {
        for (String name : walk.equals(BOTH) ? List.of(EVERY_PAIR, BITMAP) : List.of(walk)) {
          host.fill(progress);
          for (int round = 1; round <= rounds; round++) {
            String label =
                "Run %s of %s, %s drop %s of %s".formatted(run, repeat, name, round, rounds);
            progress.show(label);
            DropResult drop =
                name.equals(BITMAP) ? host.dropByBitmap() : host.dropByEveryPair(progress, label);
            drops.computeIfAbsent(new Row(name, round), unused -> new ArrayList<>()).add(drop);
          }
        }
        if (bareLoop) {
          loops.add(new BareLoop(host.groups(), (int) shape.allMounts()).run(progress));
        }
      }
    }
    List<Round> medians = new ArrayList<>();
    drops.forEach(
        (row, runs) ->
            medians.add(
                Round.of(row.walk(), row.round(), DropReport.median(runs, DropResult::nanos))));
    return DropReport.of(
        shape, repeat, medians, bareLoop ? DropReport.median(loops, BareLoop.Result::nanos) : null);
  }
}
