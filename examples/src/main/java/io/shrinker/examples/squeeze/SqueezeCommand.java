package io.shrinker.examples.squeeze;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Json;
import io.shrinker.examples.cli.OutputFile;
import io.shrinker.examples.cli.SizeConverter;
import io.shrinker.examples.cli.Table;
import io.shrinker.examples.cli.Terminal;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.Writer;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The {@code squeeze} subcommand. */
@Command(
    name = "squeeze",
    description = {
      "Shows a cache giving the heap to the application, and taking it back.",
      "Several tenants fill a cache that has no size. The application then takes most of the heap "
          + "without warning, holds it, and lets go. One quiet tenant is protected by a min. "
          + "It all happens in a second JVM, which an OutOfMemoryError would end."
    },
    footer = {
      "",
      "Examples:",
      "  shrinker squeeze",
      "  shrinker squeeze --report squeeze.html",
      "  shrinker squeeze --heap 2GiB --collector Z --spike 0.2 --json"
    })
public final class SqueezeCommand implements Callable<Integer> {
  private static final List<String> COLLECTORS =
      List.of("G1", "Parallel", "Serial", "Z", "Shenandoah");
  private static final long DEFAULT_HEAP = 512L << 20;

  /** Below this, the JVM's and the libraries' own objects are a large part of the heap. */
  private static final long MIN_HEAP = 64L << 20;

  /** With these two bounds, the samples of a run stay under 100 MiB. */
  private static final int MAX_TENANTS = 1000;

  private static final int MAX_SECONDS = 60;

  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Option(
      names = "--heap",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "The heap, from 64MiB (default: 512MiB, or -Xmx in JAVA_OPTS).")
  private @Nullable Long heap;

  @Option(
      names = "--collector",
      paramLabel = "NAME",
      description = "G1, Parallel, Serial, Z or Shenandoah (default: the JVM's choice).")
  private @Nullable String collector;

  @Option(
      names = "--tenants",
      paramLabel = "N",
      description = "Tenants, from 2 to 1000 (default: ${DEFAULT-VALUE}).")
  private int tenants = 4;

  @Option(
      names = "--value",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "The size of a value, up to 1/32 of the heap (default: 4KiB).")
  private long valueBytes = 4096;

  @Option(
      names = "--take",
      paramLabel = "PERCENT",
      description = "The share of the heap that the application takes (default: ${DEFAULT-VALUE}).")
  private int takePercent = 60;

  @Option(
      names = "--spike",
      paramLabel = "SECONDS",
      description = "How long it takes to do so, up to 60 (default: 2).")
  private String spike = "2";

  @Option(
      names = "--phase",
      paramLabel = "SECONDS",
      description =
          "How long the fill and the hold last, up to 60; the release lasts twice that (default: 3).")
  private String phase = "3";

  @Option(names = "--json", description = "Print only one JSON object.")
  private boolean json;

  @Option(
      names = "--report",
      paramLabel = "FILE.html",
      description = "Also write a page with the heap and each tenant's memory over time.")
  private @Nullable Path report;

  private SqueezeCommand() {}

  @Override
  public Integer call() throws IOException, InterruptedException {
    Plan plan = plan();
    String chosen = collector == null ? null : collectorNamed(collector);
    if (report != null) {
      OutputFile.check(spec.commandLine(), "--report", report);
    }
    PrintWriter out = spec.commandLine().getOut();
    PrintWriter err = spec.commandLine().getErr();
    View view =
        err instanceof Terminal
            ? new LiveView(err, plan.heapBytes())
            : new PlainView(json ? new PrintWriter(Writer.nullWriter()) : out, err);
    SqueezeResult outcome = ChildJvm.run(plan, chosen, view);
    if (outcome.samples().isEmpty()) {
      throw new IOException(outcome.failure() + " before the run began");
    }
    if (json) {
      Json.print(out, outcome);
    } else {
      print(out, outcome);
    }
    if (report != null) {
      SqueezePage.page(outcome).write(report);
    }
    if (!outcome.survived()) {
      Sample last = outcome.samples().get(outcome.samples().size() - 1);
      throw new IOException(
          "%s; at the last sample the application held %s and the cache %s"
              .formatted(
                  outcome.failure(),
                  Formats.bytes(last.applicationBytes()),
                  Formats.bytes(last.cacheBytes())));
    }
    return ExitCode.OK;
  }

  private static void print(PrintWriter out, SqueezeResult outcome) {
    out.println();
    out.println(outcome.setting());
    out.println();
    Table table = Table.of(SqueezeResult.HEADINGS);
    outcome.phaseRows().forEach(row -> table.row(row.toArray(String[]::new)));
    table.print(out);
    out.println();
    out.println(outcome.verdict());
    out.flush();
  }

  private Plan plan() {
    long heapBytes = heap != null ? heap : defaultHeap();
    long machine =
        ManagementFactory.getPlatformMXBean(com.sun.management.OperatingSystemMXBean.class)
            .getTotalMemorySize();
    // The run fills the heap, so one that memory cannot back would swap or be killed.
    require(
        heapBytes >= MIN_HEAP && heapBytes <= machine,
        "--heap must be from 64 MiB to this machine's " + Formats.bytes(machine),
        Formats.bytes(heapBytes));
    long largest = Math.min(1 << 30, heapBytes / 32);
    require(
        valueBytes >= 1 && valueBytes <= largest,
        "--value must be from 1 B to " + Formats.bytes(largest),
        Formats.bytes(valueBytes));
    require(tenants >= 2 && tenants <= MAX_TENANTS, "--tenants must be from 2 to 1000", tenants);
    require(takePercent >= 0 && takePercent <= 100, "--take must be from 0 to 100", takePercent);
    return new Plan(
        heapBytes,
        tenants,
        (int) valueBytes,
        takePercent,
        millis("--spike", spike),
        millis("--phase", phase));
  }

  /** The JVM's own default is a quarter of the machine, which is more than a demo should fill. */
  private static long defaultHeap() {
    return ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(option -> option.startsWith("-Xmx"))
        .reduce((earlier, later) -> later)
        .map(option -> new SizeConverter().convert(option.substring("-Xmx".length())))
        .orElse(DEFAULT_HEAP);
  }

  private long millis(String option, String seconds) {
    require(
        seconds.matches("\\d+(\\.\\d+)?|\\.\\d+") && Double.parseDouble(seconds) <= MAX_SECONDS,
        option + " must be from 0 to " + MAX_SECONDS + " seconds, written like 2 or 0.2",
        "'" + seconds + "'");
    return Math.round(1000 * Double.parseDouble(seconds));
  }

  private String collectorNamed(String name) {
    for (String known : COLLECTORS) {
      if (known.equalsIgnoreCase(name) || (known + "GC").equalsIgnoreCase(name)) {
        return known;
      }
    }
    throw new ParameterException(
        spec.commandLine(),
        "--collector must be one of " + String.join(", ", COLLECTORS) + ", but is '" + name + "'");
  }

  private void require(boolean holds, String rule, Object actual) {
    if (!holds) {
      throw new ParameterException(spec.commandLine(), rule + ", but is " + actual);
    }
  }
}
