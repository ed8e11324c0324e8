package io.shrinker.examples.operate;

import java.io.IOException;
import javax.management.remote.JMXConnector;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The choice of a manager in a JVM, which the three commands share. */
final class Target {
  /** What a command does while it is connected. */
  interface Work {
    void run(RemoteManager manager) throws IOException, InterruptedException;
  }

  @Option(
      names = "--manager",
      paramLabel = "NAME",
      description = "The manager, if the JVM has several.")
  private @Nullable String name;

  /** Checks the runtime, before a class that needs the module is loaded. */
  static void requireAttachModule() throws IOException {
    if (ModuleLayer.boot().findModule("jdk.attach").isEmpty()) {
      throw new IOException("this Java runtime lacks the module jdk.attach; use a full JDK");
    }
  }

  /** Connects, does the work and disconnects. What is not there counts as bad input. */
  void use(CommandLine line, int pid, Work work) throws IOException, InterruptedException {
    requireAttachModule();
    try {
      JMXConnector connector = LocalJvms.connect(pid);
      try {
        work.run(RemoteManager.choose(connector.getMBeanServerConnection(), pid, name));
      } finally {
        disconnect(connector);
      }
    } catch (TargetException refusal) {
      throw new ParameterException(line, refusal.getMessage(), refusal);
    }
  }

  private static void disconnect(JMXConnector connector) {
    try {
      connector.close();
    } catch (IOException ignored) {
      // The JVM has ended. What the work did, or why it failed, is the news.
    }
  }
}
