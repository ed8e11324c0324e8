package io.shrinker.examples.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Console;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;

/** A writer that a person is watching, and on which a line may be redrawn. */
public final class Terminal extends PrintWriter {
  /** Declares that a writer leads to a terminal. */
  public Terminal(Writer screen) {
    super(screen, true);
  }

  /** Returns standard output: a {@code Terminal} if it is one, and a plain writer if not. */
  public static PrintWriter standardOutput() {
    // Not System.out, which hides a failed write from its callers.
    Writer out = new OutputStreamWriter(new FileOutputStream(FileDescriptor.out), UTF_8);
    return isTerminal(1) ? new Terminal(out) : new PrintWriter(out, true);
  }

  /** Returns standard error: a {@code Terminal} if it is one, and a plain writer if not. */
  public static PrintWriter standardError() {
    Writer err = new OutputStreamWriter(System.err, UTF_8);
    return isTerminal(2) ? new Terminal(err) : new PrintWriter(err, true);
  }

  private static boolean isTerminal(int descriptor) {
    if ("dumb".equals(System.getenv("TERM"))) {
      return false;
    }
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
      return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");
    } catch (IOException | UnsupportedOperationException notLinux) {
      // The console speaks only for standard input and output, but is the best sign left.
      return hasConsole();
    }
  }

  @SuppressWarnings("SystemConsoleNull") // isTerminal() is asked too, where the JDK has it
  private static boolean hasConsole() {
    Console console = System.console();
    if (console == null) {
      return false;
    }
    try {
      // JDK 22 to 24 return a console even when the streams are redirected.
      return Boolean.TRUE.equals(Console.class.getMethod("isTerminal").invoke(console));
    } catch (ReflectiveOperationException before22) {
      return true;
    }
  }
}
