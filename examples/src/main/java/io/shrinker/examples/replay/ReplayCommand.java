package io.shrinker.examples.replay;

import io.shrinker.examples.cli.OutputFile;
import io.shrinker.examples.cli.Progress;
import io.shrinker.examples.cli.Text;
import io.shrinker.examples.trace.Trace;
import io.shrinker.examples.trace.TraceException;
import io.shrinker.examples.trace.TraceFile;
import io.shrinker.examples.trace.TraceOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The {@code replay} subcommand. */
@Command(
    name = "replay",
    abbreviateSynopsis = true,
    description = {
      "Shows what your traffic would get from this much memory.",
      "Each request of a trace is looked up in the real cache, and inserted on a miss. "
          + "Beside it run Caffeine, an exact LRU, and the same cache split evenly among the tenants.",
      "A trace has one key a line, ARC's or Twitter's format, or is CSV with a header "
          + "such as tenant,key,size,cost. It may be gzipped."
    },
    footer = {
      "",
      "Examples:",
      "  shrinker replay --demo --report demo.html",
      "  shrinker replay requests.csv --memory 16MiB,64MiB,256MiB",
      "  shrinker replay requests.csv --memory 64MiB --low acme=16MiB --max 50%%",
      "  zstdcat keys.zst | shrinker replay - --entries 10000 --json"
    })
public final class ReplayCommand implements Callable<Integer> {
  private static final Path STANDARD_INPUT = Path.of("-");

  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Parameters(
      arity = "0..1",
      paramLabel = "TRACE",
      description = "A file, or - for standard input.")
  private @Nullable Path path;

  @Option(names = "--demo", description = "Replay made-up traffic of four tenants.")
  private boolean demo;

  @Mixin private SizeOptions sizeOptions = new SizeOptions();
  @Mixin private LimitOptions limitOptions = new LimitOptions();

  @Option(names = "--json", description = "Print only JSON.")
  private boolean json;

  @Option(
      names = "--report",
      paramLabel = "FILE.html",
      description = "Also write a page with curves and each tenant's memory over time.")
  private @Nullable Path report;

  @Mixin private TraceOptions traceOptions = new TraceOptions();

  private ReplayCommand() {}

  @Override
  public Integer call() throws IOException {
    CommandLine line = spec.commandLine();
    if (demo == (path != null)) {
      throw refusal(
          demo
              ? "give a trace or --demo, not both"
              : "give a trace, - for standard input, or --demo");
    }
    Sizing sizing = sizeOptions.sizing(line, demo ? DemoTrace.MEMORY : List.of());
    TenantLimits limits = limitOptions.limits(line, sizing.unit());
    if (report != null) {
      checkReport(report);
    }
    Results results;
    RefusalLog refusals = new RefusalLog();
    refusals.mute();
    try (Progress progress = Progress.on(line.getErr())) {
      results =
          path == null
              ? replay(new DemoTrace(), () -> 0, sizing, limits, progress)
              : replay(path, sizing, limits, progress);
    } catch (TraceException e) {
      throw new ParameterException(line, e.getMessage(), e);
    } finally {
      refusals.restore();
    }
    if (json) {
      JsonOutput.print(line.getOut(), results);
    } else {
      TextOutput.print(line.getOut(), results);
    }
    if (report != null) {
      ReplayPage.page(results).write(report);
    }
    return ExitCode.OK;
  }

  private Results replay(Path source, Sizing sizing, TenantLimits limits, Progress progress)
      throws IOException {
    progress.show("Reading the trace");
    try (TraceFile file =
        source.equals(STANDARD_INPUT)
            ? TraceFile.spool("standard input", System.in, traceOptions)
            : TraceFile.open(source, traceOptions)) {
      return replay(file, file::percentRead, sizing, limits, progress);
    }
  }

  private Results replay(
      Trace trace, IntSupplier percentRead, Sizing sizing, TenantLimits limits, Progress progress)
      throws IOException {
    TraceSummary census =
        TraceSummary.take(
            trace, sizing, () -> progress.show("Reading the trace", percentRead.getAsInt(), 100));
    progress.clear();
    for (String note : census.notes()) {
      spec.commandLine().getErr().println(Text.escape("shrinker: note: " + note));
    }
    checkTenants(limits, census.tenants());
    List<ReplayResult> outcomes = new ArrayList<>();
    for (long capacity : sizing.capacities()) {
      try (ReplayRun pass = new ReplayRun(census, sizing, limits, capacity)) {
        outcomes.add(pass.run(trace, progress));
      }
    }
    return new Results(trace.name(), census, sizing.unit(), limits, outcomes);
  }

  private void checkTenants(TenantLimits limits, List<String> tenants) {
    for (String name : limits.namedTenants()) {
      if (!tenants.contains(name)) {
        throw refusal(
            "a limit names the tenant '%s', which the trace lacks; its busiest is '%s'"
                .formatted(name, tenants.get(0)));
      }
    }
  }

  /** Finds out now what would otherwise fail, or do harm, after a long replay. */
  private void checkReport(Path file) throws IOException {
    OutputFile.check(spec.commandLine(), "--report", file);
    Path source = STANDARD_INPUT.equals(path) ? Path.of("/dev/stdin") : path;
    if (source != null
        && Files.isRegularFile(source)
        && Files.exists(file)
        && Files.isSameFile(source, file)) {
      throw refusal("--report would overwrite the trace");
    }
  }

  private ParameterException refusal(String message) {
    return new ParameterException(spec.commandLine(), message);
  }
}
