package io.shrinker.examples.dropcaches;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Json;
import io.shrinker.examples.cli.Progress;
import io.shrinker.examples.cli.Table;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The {@code scale} subcommand. */
@Command(
    name = "scale",
    description = {
      "Shows how time, calls and heap grow with the number of groups.",
      "Each group has a mount of its own, which is a shrinker, and one cached file."
    },
    footer = {"", "Examples:", "  shrinker scale", "  shrinker scale --groups 500,50000 --json"})
public final class ScaleCommand implements Runnable {
  /** One row. The heap figures are null where the JVM ignores calls to collect. */
  record Size(
      int groups,
      int shrinkers,
      long setUpNanos,
      DropResult fullDrop,
      DropResult emptyDrop,
      @Nullable Long heapBytes,
      @Nullable Long managerBytesPerGroup) {}

  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Option(
      names = "--groups",
      paramLabel = "N",
      split = ",",
      defaultValue = "1000,10000,100000",
      description =
          "The sizes to measure, without thousands separators (default: ${DEFAULT-VALUE}).")
  private List<Integer> sizes = new ArrayList<>();

  @Option(
      names = "--repeat",
      paramLabel = "N",
      description =
          "Fills and drops at each size, up to 1000; the median is shown (default: ${DEFAULT-VALUE}).")
  private int repeat = 5;

  @Mixin private WarmUp warmUp = new WarmUp();

  @Option(names = "--json", description = "Print only JSON.")
  private boolean json;

  private ScaleCommand() {}

  @Override
  public void run() {
    Bounds bounds = new Bounds(spec.commandLine());
    bounds.between("--repeat", repeat, 1, Bounds.MAX_REPEATS);
    bounds.atLeast("--warmup", warmUp.cycles(), 0);
    if (sizes.isEmpty()) {
      throw new ParameterException(spec.commandLine(), "--groups must name at least one size");
    }
    for (int groups : sizes) {
      bounds.atLeast("--groups", groups, 1);
      bounds.fitsHeap(HostLayout.flat(groups));
    }
    List<Size> results = new ArrayList<>();
    try (Progress progress = Progress.on(spec.commandLine().getErr())) {
      warmUp.run(progress);
      for (int groups : sizes) {
        results.add(measure(groups, progress));
      }
    }
    if (json) {
      Json.print(spec.commandLine().getOut(), Map.of("sizes", results));
    } else {
      print(results, spec.commandLine().getOut());
    }
  }

  private Size measure(int groups, Progress progress) {
    String weighing = "Weighing " + Formats.count(groups) + " groups";
    progress.show(weighing);
    Long managerBytes = HostFootprint.ofManager(groups);
    HostFootprint footprint = new HostFootprint();
    long start = System.nanoTime();
    try (Host host = new Host(HostLayout.flat(groups), progress)) {
      host.fill(progress);
      long setUpNanos = System.nanoTime() - start;
      progress.show(weighing);
      Long heapBytes = footprint.growth();
      List<DropResult> full = new ArrayList<>();
      List<DropResult> empty = new ArrayList<>();
      for (int run = 0; run < repeat; run++) {
        if (run > 0) {
          host.fill(progress);
        }
        progress.show("Dropping " + Formats.count(groups) + " groups");
        full.add(host.dropByBitmap());
        empty.add(host.dropByBitmap());
      }
      return new Size(
          groups,
          groups,
          setUpNanos,
          DropReport.median(full, DropResult::nanos),
          DropReport.median(empty, DropResult::nanos),
          heapBytes,
          managerBytes == null ? null : managerBytes / groups);
    }
  }

  private static void print(List<Size> results, PrintWriter out) {
    Table table =
        new Table()
            .right("groups")
            .right("set-up")
            .right("full drop")
            .right("calls")
            .right("empty drop")
            .right("calls")
            .right("heap")
            .right("own/group");
    for (Size size : results) {
      table.row(
          Formats.count(size.groups()),
          Formats.nanos(size.setUpNanos()),
          Formats.nanos(size.fullDrop().nanos()),
          calls(size.fullDrop()),
          Formats.nanos(size.emptyDrop().nanos()),
          calls(size.emptyDrop()),
          bytes(size.heapBytes()),
          bytes(size.managerBytesPerGroup()));
    }
    table.print(out);
    out.println();
    out.println("calls:     count and scan callbacks; there are as many shrinkers as groups");
    out.println("heap:      the whole filled host, with its mounts, lists and files");
    out.println("own/group: the manager's bytes for a group, its shrinker and their account");
    if (results.stream().anyMatch(size -> size.heapBytes() == null)) {
      out.println("The heap cannot be measured, as this JVM ignores System.gc().");
    }
    out.flush();
  }

  private static String calls(DropResult drop) {
    return Formats.count(drop.countCalls() + drop.scanCalls());
  }

  private static String bytes(@Nullable Long bytes) {
    return bytes == null ? "-" : Formats.bytes(bytes);
  }
}
