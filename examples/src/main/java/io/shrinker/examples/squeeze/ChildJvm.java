package io.shrinker.examples.squeeze;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.gson.Gson;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.jspecify.annotations.Nullable;

/** Runs the {@link Workload} in another JVM, and passes on what it prints. */
final class ChildJvm {
  /** The status that {@code -XX:+ExitOnOutOfMemoryError} gives. */
  private static final int OUT_OF_MEMORY = 3;

  /**
   * A JVM whose heap is full may collect without end instead of failing, and still print. So a run
   * is given up once it is this far behind its plan.
   */
  private static final Duration OVERTIME = Duration.ofSeconds(60);

  /** The slowest rate, in bytes a second, at which a healthy JVM takes its share of the heap. */
  private static final long SLOWEST_TAKE = 50 << 20;

  /** These would override the child's options, and this JVM's own options already hold them. */
  private static final List<String> OPTION_VARIABLES =
      List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS");

  private static final String SELECTS_COLLECTOR =
      "-XX:[+-]Use(G1|Parallel|Serial|Z|Shenandoah|Epsilon)GC";

  /** The child's lines, and an empty value for the end of each of its two streams. */
  private final BlockingQueue<Optional<String>> lines = new LinkedBlockingQueue<>();

  private final Gson gson = new Gson();
  private final List<Sample> samples = new ArrayList<>();
  private final Plan plan;
  private final View view;
  private String collector = "unknown";

  ChildJvm(Plan plan, View view) {
    this.plan = plan;
    this.view = view;
  }

  /** Returns when the child has ended, whether or not it survived. */
  static SqueezeResult run(Plan plan, @Nullable String collector, View view)
      throws IOException, InterruptedException {
    ProcessBuilder builder = new ProcessBuilder(command(plan, collector));
    builder.environment().keySet().removeAll(OPTION_VARIABLES);
    Process process = builder.start();
    try {
      return new ChildJvm(plan, view)
          .follow(
              process,
              OVERTIME.plusMillis(plan.millis()).plusSeconds(plan.takeBytes() / SLOWEST_TAKE));
    } finally {
      process.destroyForcibly();
    }
  }

  private static List<String> command(Plan plan, @Nullable String collector) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
        .filter(option -> option.matches("-XX:[+-].*|-Dshrinker\\..*"))
        .filter(option -> collector == null || !option.matches(SELECTS_COLLECTOR))
        .forEach(command::add);
    if (collector != null) {
      command.add("-XX:+Use" + collector + "GC");
    }
    command.addAll(List.of("-Xmx" + plan.heapBytes(), "-XX:+ExitOnOutOfMemoryError"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Workload.class.getName()));
    command.addAll(plan.words());
    return command;
  }

  /** Returns when the process has ended, or has run for longer than the limit. */
  SqueezeResult follow(Process process, Duration limit) throws InterruptedException {
    long deadline = System.nanoTime() + limit.toNanos();
    drain(process.getInputStream());
    drain(process.getErrorStream());
    for (int open = 2; open > 0; ) {
      long left = deadline - System.nanoTime();
      Optional<String> line = left > 0 ? lines.poll(left, NANOSECONDS) : null;
      if (line == null) {
        return outcome("the JVM stalled, and was ended after " + limit.toSeconds() + " s");
      } else if (line.isPresent()) {
        accept(line.get());
      } else {
        open--;
      }
    }
    int status = process.waitFor();
    return outcome(
        switch (status) {
          case 0 -> null;
          case OUT_OF_MEMORY -> "the JVM ran out of memory";
          default -> "the JVM ended with status " + status;
        });
  }

  private void accept(String line) {
    if (line.startsWith("{\"") && line.endsWith("}")) {
      Sample sample = gson.fromJson(line, Sample.class);
      samples.add(sample);
      view.show(sample);
    } else if (line.startsWith(Workload.COLLECTOR)) {
      collector = line.substring(Workload.COLLECTOR.length());
    } else {
      view.note(line);
    }
  }

  private SqueezeResult outcome(@Nullable String failure) {
    return SqueezeResult.of(plan, collector, samples, failure);
  }

  private void drain(InputStream stream) {
    Thread thread =
        new Thread(
            () -> {
              try (BufferedReader reader =
                  new BufferedReader(new InputStreamReader(stream, UTF_8))) {
                for (String line = reader.readLine(); line != null; line = reader.readLine()) {
                  lines.add(Optional.of(line));
                }
              } catch (IOException closed) {
                // The child was ended; its status tells the rest.
              } finally {
                lines.add(Optional.empty());
              }
            },
            "squeeze-reader");
    thread.setDaemon(true);
    thread.start();
  }
}
