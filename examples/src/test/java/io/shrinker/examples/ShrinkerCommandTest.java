package io.shrinker.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.examples.cli.SizeConverter;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

class ShrinkerCommandTest {
  @Test
  void helpHasExamplesAndIsTheDefault() {
    CommandRun help = CommandRun.of("--help");
    assertThat(help.status()).isZero();
    assertThat(help.out()).contains("Usage: shrinker", "Examples:");
    assertThat(help.err()).isEmpty();
    assertThat(CommandRun.of()).isEqualTo(help);
  }

  @Test
  void helpIsAlsoAWord() {
    assertThat(CommandRun.of("help")).isEqualTo(CommandRun.of("--help"));
    assertThat(CommandRun.of("help", "scale")).isEqualTo(CommandRun.of("scale", "--help"));
  }

  @Test
  void versionComesFromTheBuild() {
    assertThat(CommandRun.of("--version").out()).matches("shrinker \\d+\\.\\d+\\.\\d+\\S*\\R");
  }

  @Test
  void subcommandsInheritHelpButNotTheExamples() {
    assertThat(probe(() -> 0, "probe", "--help").out())
        .contains("Usage: shrinker probe", "--memory")
        .doesNotContain("drop-caches");
  }

  @Test
  void badInputGetsOneLineAndStatusTwo() {
    assertOneLine(CommandRun.of("--nope"), 2, "Unknown option '--nope'");
    assertOneLine(CommandRun.of("a\n\033[2J"), 2, "Unknown command 'a\\n\\u001b[2J'");
    assertOneLine(probe(() -> 0, "prob"), 2, "did you mean probe");
    assertOneLine(CommandRun.of("dropcaches"), 2, "did you mean drop-caches?");
    assertOneLine(probe(() -> 0, "probe", "extra"), 2, "Unexpected argument 'extra'");
    assertOneLine(probe(() -> 0, "probe", "--memory"), 2, "(see 'shrinker probe --help')");
    assertOneLine(probe(() -> 0, "probe", "--memory=lots"), 2, "'--memory': 'lots' is not a size");
  }

  @Test
  void aNumberOutOfRangeIsToldFromANonNumber() {
    assertOneLine(CommandRun.of("drop-caches", "--groups=4k"), 2, "'4k' is not a whole number");
    assertOneLine(CommandRun.of("drop-caches", "--mounts=99999999999"), 2, "is too large");
    assertOneLine(CommandRun.of("scale", "--groups=1,-99999999999"), 2, "is too small");
  }

  @Test
  void anArgumentThatStartsWithAnAtSignIsNotReadAsAFile(@TempDir Path folder) throws IOException {
    Path file = Files.writeString(folder.resolve("args"), "--version");
    assertOneLine(CommandRun.of("@" + file), 2, "Unknown command '@");
  }

  @Test
  void otherFailuresGetOneLineAndStatusOne() {
    assertOneLine(failing(new IOException("disk\nfull")), 1, "disk\\nfull");
    assertOneLine(failing(new IllegalStateException()), 1, "IllegalStateException");
    assertOneLine(failing(new NoSuchFileException("a.csv")), 1, "NoSuchFileException: a.csv");
    assertOneLine(failing(new OutOfMemoryError()), 1, "-Xmx");
    assertOneLine(failing(new StackOverflowError()), 1, "StackOverflowError");
  }

  @Test
  void lostOutputIsAFailure() throws IOException {
    Writer closed = Writer.nullWriter();
    closed.close();
    StringWriter err = new StringWriter();
    int status = ShrinkerCommand.execute(new PrintWriter(closed), new PrintWriter(err), "--help");
    assertOneLine(new CommandRun(status, "", err.toString()), 1, "cannot write");
  }

  private static void assertOneLine(CommandRun run, int status, String text) {
    assertThat(run.err()).hasLineCount(1).startsWith("shrinker: ").contains(text);
    assertThat(run.out()).isEmpty();
    assertThat(run.status()).isEqualTo(status);
  }

  private static CommandRun failing(Throwable fault) {
    return probe(
        () -> {
          if (fault instanceof Error error) {
            throw error;
          }
          throw (Exception) fault;
        },
        "probe");
  }

  private static CommandRun probe(Callable<Integer> body, String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    CommandLine line = ShrinkerCommand.commandLine().addSubcommand(new Probe(body));
    int status = ShrinkerCommand.execute(line, new PrintWriter(out), new PrintWriter(err), args);
    return new CommandRun(status, out.toString(), err.toString());
  }

  @Command(name = "probe")
  static final class Probe implements Callable<Integer> {
    @Option(names = "--memory", converter = SizeConverter.class)
    long memory;

    private final Callable<Integer> body;

    Probe(Callable<Integer> body) {
      this.body = body;
    }

    @Override
    public Integer call() throws Exception {
      return body.call();
    }
  }
}
