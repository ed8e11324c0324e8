package io.shrinker.examples;

import java.io.PrintWriter;
import java.io.StringWriter;

/** What one run of the command, in this JVM, returned and printed. */
public record CommandRun(int status, String out, String err) {
  public static CommandRun of(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int status = ShrinkerCommand.execute(new PrintWriter(out), new PrintWriter(err), args);
    return new CommandRun(status, out.toString(), err.toString());
  }
}
