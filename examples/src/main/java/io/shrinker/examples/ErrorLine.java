package io.shrinker.examples;

import io.shrinker.examples.cli.Text;
import java.io.PrintWriter;
import java.nio.file.FileSystemException;
import java.util.List;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Turns whatever went wrong into one line and an exit status. */
final class ErrorLine {
  private ErrorLine() {}

  static int badInput(PrintWriter err, ParameterException e) {
    String message = String.valueOf(e.getMessage());
    if (e instanceof UnmatchedArgumentException unmatched) {
      message = describe(unmatched);
    }
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    print(err, message + " (see '" + command + " --help')");
    return ExitCode.USAGE;
  }

  static int failure(PrintWriter err, Throwable e) {
    LoggerFactory.getLogger(ShrinkerCommand.class).debug("The command failed", e);
    String message = e.getMessage();
    // A file system exception's message is often the bare path; its class gives the cause.
    boolean needsClass = e instanceof FileSystemException || e instanceof Error;
    print(err, message == null || message.isBlank() || needsClass ? e.toString() : message);
    return ExitCode.SOFTWARE;
  }

  static void print(PrintWriter err, String message) {
    err.println("shrinker: " + Text.escape(message));
  }

  private static String describe(UnmatchedArgumentException e) {
    if (e.getUnmatched().isEmpty()) {
      return String.valueOf(e.getMessage());
    }
    String kind = "Unexpected argument";
    List<String> near = e.getSuggestions();
    if (e.isUnknownOption()) {
      kind = "Unknown option";
    } else if (e.getCommandLine().getParent() == null) {
      kind = "Unknown command";
      near = near.stream().limit(1).toList(); // The others share only a letter or two.
    }
    String hint = near.isEmpty() ? "" : "; did you mean " + String.join(" or ", near) + "?";
    return kind + " '" + e.getUnmatched().get(0) + "'" + hint;
  }
}
