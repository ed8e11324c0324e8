package io.shrinker.examples.operate;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.gson.Gson;
import io.shrinker.examples.CommandRun;
import io.shrinker.examples.JsonFields;
import io.shrinker.examples.ShrinkerCommand;
import io.shrinker.examples.cli.Terminal;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The commands, against child JVMs. Each test that changes a group has one to itself. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("slow")
class OperateTest {
  private static final String ODD_PATH = "/a%2Fb%1B[2J%0A語";

  private static Child tenants;

  private record Child(Process process) implements AutoCloseable {
    static Child start(String... options) throws IOException {
      List<String> command = new ArrayList<>();
      command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
      command.addAll(List.of("-Xmx256m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
      command.add("-Djava.rmi.server.hostname=127.0.0.1");
      command.addAll(List.of(options));
      command.addAll(List.of("-cp", System.getProperty("java.class.path")));
      command.add(TenantsProgram.class.getName());
      Child child = new Child(new ProcessBuilder(command).redirectErrorStream(true).start());
      child.awaitOk();
      return child;
    }

    void tell(String order) throws IOException {
      process.outputWriter(UTF_8).append(order + "\n").flush();
      awaitOk();
    }

    private void awaitOk() {
      assertThat(process.inputReader(UTF_8).lines().anyMatch("ok"::equals)).isTrue();
    }

    String pid() {
      return Long.toString(process.pid());
    }

    CommandRun run(String command, String... options) {
      List<String> args = new ArrayList<>(List.of(command, pid()));
      args.addAll(List.of(options));
      return CommandRun.of(args.toArray(String[]::new));
    }

    @Override
    public void close() throws IOException {
      process.getOutputStream().close();
      process.onExit().join();
    }
  }

  @BeforeAll
  static void start() throws IOException {
    tenants = Child.start();
    tenants.tell("fill");
  }

  @AfterAll
  static void stop() throws IOException {
    tenants.close();
  }

  private static String output(CommandRun run) {
    assertThat(run.status()).as(run.err()).isZero();
    return run.out();
  }

  private static Frame frame(String group, int rows) {
    CommandRun run =
        tenants.run("top", "--json", "--interval=0.1", "--group", group, "--rows=" + rows);
    return new Gson().fromJson(output(run), Frame.class);
  }

  private static void assertRefused(CommandRun run, String text) {
    assertThat(run.err()).hasLineCount(1).contains(text);
    assertThat(run.out()).isEmpty();
    assertThat(run.status()).isEqualTo(2);
  }

  @Test
  void topShowsTheLargestOfTenThousandGroupsAndNamesStayText() {
    String text = output(tenants.run("top", "--once", "--interval=0.1"));

    assertThat(text)
        .contains("manager 'default'", "heap budget", ODD_PATH, "pages\\u001b[31m")
        .containsPattern("(?m)^  /steady +4.00 MiB +0 B")
        .containsPattern("(?m)^    \\(9,9\\d\\d more\\) +97\\d KiB")
        .doesNotContain("\033");
    assertThat(text.lines()).hasSizeLessThan(50);
  }

  @Test
  void topShowsWhatEachTenantHoldsAndGetsForIt() {
    GroupRow steady = frame("/steady", 1).groups().get(0);
    assertThat(steady.hits()).isEqualTo(3);
    assertThat(steady.misses()).isEqualTo(1);
    assertThat(steady.hitRate()).isEqualTo(0.75);
    assertThat(steady.worth()).isZero();
    assertThat(steady.bytesByShrinker()).isEqualTo(Map.of("pages\033[31m", 4L << 20));
  }

  @Test
  void jsonGivesLimitsRatesAndTheHeap() {
    Frame frame = frame("/busy", 1);
    while (frame.groups().get(0).bytesFreedPerSecond() == 0) {
      frame = frame("/busy", 1); // On a loaded machine the traffic may miss an interval.
    }
    assertThat(frame.groups().get(0).max()).isEqualTo(2 << 20);
    assertThat(frame.groups().get(0).high()).isNull();
    assertThat(frame.heapBudget()).isBetween(1L, frame.heap().capacity());
    assertThat(frame.shrinkers()).extracting(Frame.Shrinker::name).containsExactly("pages\033[31m");
    assertThat(frame("/crowd", 10_000).groups()).hasSize(10_000);
  }

  @Test
  void jsonHasTheReleasedFields() {
    output(
        tenants.run("limit", "--group=/crowd/t1", "--min=1", "--low=2", "--high=1k", "--max=2k"));

    JsonFields.of(output(tenants.run("top", "--json", "--interval=0.1", "--group=/crowd/t1")))
        .has("", "pid manager:string usage heapBudget offHeapBudget shrinkerCount")
        .has(".heap", "capacity applicationBytes drift emergencies exhausted:boolean")
        .has(".groups[]", "path:string usage peak min low high max children childUsage refusals")
        .has(".groups[]", "bytesFreed bytesFreedPerSecond")
        .has(".shrinkers[]", "id name:string offHeap:boolean bytes objectsFreed callbackNanos")
        .has(".shrinkers[]", "failures stuck:boolean");
    JsonFields.of(output(CommandRun.of("top", "--json"))).has(".jvms[]", "pid command:string");
  }

  @Test
  void reclaimFreesWhatIsAskedFromThatGroup() {
    assertThat(output(tenants.run("reclaim", "--group", "/acme", "--bytes", "1.5 MiB")))
        .contains("/acme: freed 1.50 MiB; usage was 4.00 MiB, and is 2.50 MiB");
    assertThat(output(tenants.run("reclaim", "--group", "/acme", "--all")))
        .contains("freed 40 objects; usage was 2.50 MiB, and is 0 B");
    assertThat(output(tenants.run("reclaim", "--group", "/acme", "--bytes", "1g")))
        .contains("freed 0 B of the 1.00 GiB asked");
    assertThat(output(tenants.run("reclaim", "--group", ODD_PATH, "--bytes", "64k")))
        .startsWith(ODD_PATH + ": freed 64.0 KiB");
  }

  @Test
  void aLimitIsSetAndLiftedAndTheOthersStay() {
    assertThat(output(tenants.run("limit", "--group=/limited", "--max=3M", "--min=1k")))
        .contains(
            "low 1.00 MiB, high none, max 3.00 MiB (was none); usage 3.00 MiB (was 4.00 MiB)");
    output(tenants.run("limit", "--group=/limited", "--max=none", "--low=NONE", "--high=5M"));

    assertThat(frame("/limited", 1).groups().get(0))
        .extracting(GroupRow::min, GroupRow::low, GroupRow::high, GroupRow::max)
        .containsExactly(1024L, null, 5L << 20, null);
  }

  @Test
  void badRequestsGetOneLine() {
    assertRefused(tenants.run("limit", "--group=/nobody", "--max=1M"), "no group '/nobody'");
    assertRefused(tenants.run("top", "--group=/nobody"), "no group '/nobody'");
    assertRefused(tenants.run("reclaim", "--group=acme", "--all"), "must begin with /");
    assertRefused(tenants.run("reclaim", "--group=/acme"), "either --bytes SIZE or --all");
    assertRefused(tenants.run("reclaim", "--all"), "--group");
    assertRefused(tenants.run("limit", "--group=/acme"), "at least one of");
    assertRefused(tenants.run("limit", "--group=/acme", "--max=-1"), "is negative");
    assertRefused(tenants.run("top", "--rows=0"), "--rows must be");
    assertRefused(tenants.run("top", "--interval=NaN"), "--interval must be");
    assertRefused(CommandRun.of("top", "2147483647"), "there is no process 2147483647");
  }

  @Test
  void severalManagersAreToldApartByName() throws IOException {
    tenants.tell("open");
    try {
      assertRefused(tenants.run("top"), "one of '" + TenantsProgram.ODD_MANAGER + "', 'default'");
      assertRefused(tenants.run("top", "--manager=c"), "has no manager 'c'");
      assertThat(
              output(tenants.run("top", "--interval=0.1", "--manager", TenantsProgram.ODD_MANAGER)))
          .contains("0 B in use", "the heap is not watched");
    } finally {
      tenants.tell("close");
    }
  }

  @Test
  void aJvmIsListedUntouchedAndWatchedUntilItsManagerCloses() throws Exception {
    try (Child child = Child.start()) {
      Path socket = Path.of("/tmp/.java_pid" + child.pid());
      assertThat(output(CommandRun.of("top")))
          .containsPattern(child.pid() + " +\\S+TenantsProgram");
      assertThat(output(CommandRun.of("top", "--json"))).contains("{\"pid\":" + child.pid() + ",");
      assertThat(socket).doesNotExist();
      assertRefused(child.run("top"), "has no memory manager");

      child.tell("open");
      StringWriter screen = new StringWriter();
      StringWriter err = new StringWriter();
      String[] args = {"top", child.pid(), "--interval=0.1"};
      CompletableFuture<Integer> status =
          CompletableFuture.supplyAsync(
              () -> ShrinkerCommand.execute(new Terminal(screen), new PrintWriter(err), args));
      while (!status.isDone() && screen.toString().split("\033\\[H", -1).length < 3) {
        Thread.sleep(20);
      }
      child.tell("close");
      assertThat(status.get()).isEqualTo(1);
      assertThat(err.toString()).hasLineCount(1).contains("has been closed");
    }
  }

  @Test
  void noSignalGoesToAProcessThatIsNoJvm() throws IOException {
    assumeTrue(Files.exists(Path.of("/proc/self/maps")));
    try (Child cat = new Child(new ProcessBuilder("cat").start())) {
      assertRefused(cat.run("top"), "is not a JVM");
      assertNotSignalled(cat, "ok");
    }
  }

  @Test
  void aJvmWithXrsIsReachedThroughItsSocketAndNeverSignalled() throws IOException {
    assumeTrue(Files.exists(Path.of("/proc/self/maps")));
    try (Child child = Child.start("-Xrs", "-XX:-UsePerfData")) {
      assertThat(output(CommandRun.of("top", "--json"))).doesNotContain(":" + child.pid() + ",");
      child.tell("open");
      assertThat(output(child.run("top", "--interval=0.1"))).contains("0 B in use");
      assertThat(output(child.run("limit", "--group=/", "--max=1M"))).contains("max 1.00 MiB");
      assertThat(output(child.run("reclaim", "--group=/", "--all"))).contains("freed 0 objects");

      Files.delete(Path.of("/tmp/.java_pid" + child.pid())); // As a cleaner of /tmp would.
      assertRefused(child.run("top"), "-Xrs");
      assertNotSignalled(child, "close");
    }
  }

  @Test
  void aFailedAttachGetsOneLineAndStatusOne() throws IOException {
    try (Child child = Child.start("-XX:+DisableAttachMechanism")) {
      CommandRun run = child.run("top");
      assertThat(run.err()).hasLineCount(1).contains("cannot attach to JVM " + child.pid());
      assertThat(run.status()).isEqualTo(1);
    }
  }

  private static void assertNotSignalled(Child child, String order) throws IOException {
    child.tell(order);
    // A child of Java may have the signal blocked, and would then hold it pending.
    assertThat(Files.readString(Path.of("/proc", child.pid(), "status")))
        .containsPattern("ShdPnd:\\s+0{16}");
  }
}
