package io.shrinker.examples.operate;

import io.shrinker.examples.cli.Json;
import io.shrinker.examples.cli.Table;
import io.shrinker.examples.cli.Terminal;
import io.shrinker.examples.cli.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** Shows which groups and shrinkers hold the memory of a running JVM. */
@Command(
    name = "top",
    description = "Shows who holds the memory in a running JVM; with no PID, lists the JVMs.",
    footer = {
      "",
      "Examples:",
      "  shrinker top",
      "  shrinker top 4242",
      "  shrinker top 4242 --group /acme --once",
      "  shrinker top 4242 --json --rows 10000",
      "",
      "Ctrl-C ends the live view. Attaching starts the JVM's local JMX connector,",
      "which listens on a TCP port for local clients until that JVM ends."
    })
public final class TopCommand implements Callable<Integer> {
  /** The most that the MXBean gives. */
  private static final int MOST_ROWS = 10_000;

  private static final int PRINTED_ROWS = 40;
  private static final int PRINTED_COLUMNS = 200;
  private static final int COMMAND_COLUMNS = 100;

  /** The shrinkers get one row of the screen in so many. */
  private static final int ROWS_PER_SHRINKER = 6;

  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Parameters(arity = "0..1", paramLabel = "PID", description = "The JVM's process ID.")
  private @Nullable Integer pid;

  @Mixin private Target target = new Target();

  @Option(names = "--group", paramLabel = "PATH", description = "The subtree (default: /).")
  private String group = "/";

  @Option(
      names = "--rows",
      paramLabel = "N",
      description = "The most groups, and the most shrinkers (default: what fits, or 40).")
  private @Nullable Integer rows;

  @Option(
      names = "--interval",
      paramLabel = "SECONDS",
      description = "The time between frames, over which rates are taken (default: 1).")
  private double interval = 1;

  @Option(names = "--once", description = "Print one frame; implied if output is no terminal.")
  private boolean once;

  @Option(names = "--json", description = "Print one frame, as one JSON object.")
  private boolean json;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (rows != null && (rows < 1 || rows > MOST_ROWS)) {
      throw new ParameterException(
          spec.commandLine(), "--rows must be from 1 to " + MOST_ROWS + ", but is " + rows);
    }
    if (!(interval >= 0.1 && interval <= 3600)) {
      throw new ParameterException(
          spec.commandLine(), "--interval must be from 0.1 to 3600 seconds, but is " + interval);
    }
    PrintWriter out = spec.commandLine().getOut();
    if (pid == null) {
      listJvms(out);
    } else if (once || json || !(out instanceof Terminal)) {
      target.use(spec.commandLine(), pid, manager -> printOnce(new Sampler(manager, group), out));
    } else {
      target.use(spec.commandLine(), pid, manager -> showLive(new Sampler(manager, group), out));
    }
    return ExitCode.OK;
  }

  private void listJvms(PrintWriter out) throws IOException {
    Target.requireAttachModule();
    List<LocalJvms.Jvm> jvms = LocalJvms.list();
    if (json) {
      Json.print(out, Map.of("jvms", jvms));
    } else if (jvms.isEmpty()) {
      out.println("No other JVM of this user is running.");
    } else {
      Table table = new Table().right("PID").left("command");
      for (LocalJvms.Jvm jvm : jvms) {
        table.row(
            Long.toString(jvm.pid()), Text.truncate(Text.escape(jvm.command()), COMMAND_COLUMNS));
      }
      table.print(out);
    }
  }

  private void printOnce(Sampler sampler, PrintWriter out)
      throws IOException, InterruptedException {
    int most = Objects.requireNonNullElse(rows, PRINTED_ROWS);
    sampler.choose(most);
    awaitInterval();
    Frame frame = sampler.now(most);
    if (json) {
      Json.print(out, frame);
    } else {
      FrameText.lines(frame, PRINTED_COLUMNS, Integer.MAX_VALUE).forEach(out::println);
    }
  }

  private void showLive(Sampler sampler, PrintWriter out) throws IOException, InterruptedException {
    Screen screen = Screen.measure();
    sampler.choose(bounded(screen.height()));
    Frame frame = sampler.atStart(bounded(screen.rows() / ROWS_PER_SHRINKER));
    screen.makeRoom(out);
    while (!out.checkError()) {
      screen.draw(out, FrameText.lines(frame, screen.columns(), screen.height()));
      awaitInterval();
      screen = Screen.measure();
      frame = sampler.now(bounded(screen.rows() / ROWS_PER_SHRINKER));
      sampler.choose(bounded(screen.height()));
    }
  }

  private int bounded(int fitting) {
    return Math.max(1, Math.min(fitting, Objects.requireNonNullElse(rows, MOST_ROWS)));
  }

  private void awaitInterval() throws InterruptedException {
    Thread.sleep(Math.round(interval * 1000));
  }
}
