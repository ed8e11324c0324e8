package io.shrinker.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.IntConverter;
import io.shrinker.examples.cli.Terminal;
import io.shrinker.examples.dropcaches.DropCachesCommand;
import io.shrinker.examples.dropcaches.ScaleCommand;
import io.shrinker.examples.operate.LimitCommand;
import io.shrinker.examples.operate.ReclaimCommand;
import io.shrinker.examples.operate.TopCommand;
import io.shrinker.examples.replay.ReplayCommand;
import io.shrinker.examples.squeeze.SqueezeCommand;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/**
 * The {@code shrinker} command. A subcommand refuses bad input by throwing {@link
 * CommandLine.ParameterException}, for exit status 2; anything else that it throws gives status 1.
 * Either way the user sees one line. Every subcommand is given {@code --help} and {@code
 * --version}.
 */
@Command(
    name = "shrinker",
    description = "Shows and measures Shrinker, one memory budget for all the caches of a JVM.",
    mixinStandardHelpOptions = true,
    versionProvider = ShrinkerCommand.Version.class,
    sortOptions = false,
    synopsisSubcommandLabel = "COMMAND",
    footer = {
      "",
      "Examples:",
      "  shrinker drop-caches",
      "  shrinker drop-caches --containers 200 --groups 20 --mounts 20",
      "  shrinker drop-caches --groups 1000 --json",
      "  shrinker scale",
      "  shrinker squeeze --report squeeze.html",
      "  shrinker replay --demo",
      "  shrinker top 4242",
      "",
      "'shrinker COMMAND --help' lists a command's options.",
      "Exit status: 0 on success, 2 for bad input, 1 for any other failure."
    },
    subcommands = {
      DropCachesCommand.class,
      ScaleCommand.class,
      ReplayCommand.class,
      SqueezeCommand.class,
      TopCommand.class,
      ReclaimCommand.class,
      LimitCommand.class
    })
public final class ShrinkerCommand implements Runnable {
  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  private ShrinkerCommand() {}

  /** Runs the command and exits with its status. */
  public static void main(String[] args) {
    System.exit(execute(Terminal.standardOutput(), Terminal.standardError(), args));
  }

  /** Runs the command on the given writers, flushes them, and returns the exit status. */
  public static int execute(PrintWriter out, PrintWriter err, String... args) {
    return execute(commandLine(), out, err, args);
  }

  static int execute(CommandLine line, PrintWriter out, PrintWriter err, String... args) {
    // Not picocli's inherited scope, which would hand down the examples too.
    for (CommandLine subcommand : line.getSubcommands().values()) {
      subcommand.getCommandSpec().versionProvider(new Version()).mixinStandardHelpOptions(true);
      subcommand.getCommandSpec().usageMessage().sortOptions(false);
    }
    line.setOut(out)
        .setErr(err)
        .registerConverter(int.class, new IntConverter())
        .registerConverter(Integer.class, new IntConverter())
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setParameterExceptionHandler((e, unused) -> ErrorLine.badInput(err, e))
        .setExecutionExceptionHandler((e, command, unused) -> ErrorLine.failure(err, e));
    int status;
    try {
      status = line.execute(withHelpAsOption(args));
    } catch (OutOfMemoryError e) {
      String heap = Formats.bytes(Runtime.getRuntime().maxMemory());
      ErrorLine.print(
          err,
          "out of memory with a heap of " + heap + "; ask for less, or raise -Xmx in JAVA_OPTS");
      status = ExitCode.SOFTWARE;
    } catch (Error e) {
      status = ErrorLine.failure(err, e);
    }
    if (out.checkError() && status == ExitCode.OK) {
      ErrorLine.print(err, "cannot write to standard output");
      status = ExitCode.SOFTWARE;
    }
    err.flush();
    return status;
  }

  /** Reads {@code help [COMMAND]} as {@code [COMMAND] --help}. */
  private static String[] withHelpAsOption(String[] args) {
    if (args.length == 0 || !args[0].equals("help")) {
      return args;
    }
    return args.length == 1 ? new String[] {"--help"} : new String[] {args[1], "--help"};
  }

  static CommandLine commandLine() {
    return new CommandLine(new ShrinkerCommand());
  }

  @Override
  public void run() {
    spec.commandLine().usage(spec.commandLine().getOut());
  }

  /** Reads the version that the build wrote. */
  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() throws IOException {
      try (InputStream in = ShrinkerCommand.class.getResourceAsStream("version.txt")) {
        byte[] version = Objects.requireNonNull(in, "version.txt is missing").readAllBytes();
        return new String[] {"shrinker " + new String(version, UTF_8).strip()};
      }
    }
  }
}
