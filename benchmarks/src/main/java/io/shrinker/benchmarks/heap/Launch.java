package io.shrinker.benchmarks.heap;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A way to start a JVM on this class path. */
record Launch(String javaHome, List<String> options, long timeoutSeconds) {
  static final String RESULT = "result ";

  /** Runs it to its end, and returns its result line or how it died. */
  Line run(Class<?> main, List<String> arguments) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(Path.of(javaHome, "bin", "java").toString()));
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(arguments);
    Path log = Files.createTempFile("shrinker-heap", ".log");
    try {
      Process child =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start();
      Thread reaper = new Thread(child::destroyForcibly);
      Runtime.getRuntime().addShutdownHook(reaper);
      boolean ended = child.waitFor(timeoutSeconds, TimeUnit.SECONDS);
      int status = child.destroyForcibly().waitFor();
      Runtime.getRuntime().removeShutdownHook(reaper);
      return outcome(new String(Files.readAllBytes(log), StandardCharsets.UTF_8), ended, status);
    } finally {
      Files.delete(log);
    }
  }

  private static Line outcome(String output, boolean ended, int status) {
    String phase = "start";
    for (String line : output.lines().toList()) {
      if (line.startsWith(RESULT) && status == 0) {
        return Line.parse("survives=" + Line.PASS + " " + line);
      } else if (line.startsWith(Scenarios.PHASE)) {
        phase = line.substring(Scenarios.PHASE.length());
      }
    }
    Line death = new Line().check("survives", false).put("phase", phase);
    if (!ended) {
      return death.put("cause", "timeout");
    } else if (output.contains("OutOfMemoryError")) {
      return death.put("cause", "OutOfMemoryError");
    }
    System.err.print(output);
    return death.put("cause", "exit-" + status);
  }
}
