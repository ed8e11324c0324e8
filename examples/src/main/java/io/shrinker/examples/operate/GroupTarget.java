package io.shrinker.examples.operate;

import java.io.IOException;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The choice of one group in a JVM, for the commands that change it. */
final class GroupTarget {
  /** What a command does to the group at that path. */
  interface Work {
    void run(RemoteManager manager, String group) throws IOException;
  }

  @Parameters(paramLabel = "PID", description = "The JVM's process ID.")
  private int pid;

  @Mixin private Target target = new Target();

  @Option(
      names = "--group",
      required = true,
      paramLabel = "PATH",
      description = "The group, as top shows it; / is the root.")
  private String group = "";

  /** Does the work as {@link Target#use} does. */
  void use(CommandLine line, Work work) throws IOException, InterruptedException {
    target.use(line, pid, manager -> work.run(manager, group));
  }
}
