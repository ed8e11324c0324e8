package io.shrinker.examples;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Runs scripts/shrinker in a tiny project, with stand-ins for java and mvn. */
@DisabledOnOs(OS.WINDOWS)
@Timeout(60)
class LauncherScriptTest {
  @TempDir Path folder;
  private Path project;
  private Path source;
  private Path jar;
  private Path bin;
  private ProcessBuilder launcher;

  @BeforeEach
  void layOutAProject() throws IOException {
    folder = folder.toRealPath();
    project = folder.resolve("my [project]");
    jar = project.resolve("examples/target/shrinker.jar");
    source = write(project.resolve("examples/src/main/A.java"), "first\n");
    write(project.resolve("pom.xml"), "");
    Files.createDirectories(project.resolve("scripts"));
    Files.copy(
        Path.of("../scripts/shrinker"), project.resolve("scripts/shrinker"), COPY_ATTRIBUTES);

    bin = Files.createDirectories(folder.resolve("bin"));
    for (String tool :
        "bash cat dirname find flock mkdir mktemp mv readlink rm sed tar touch".split(" ", -1)) {
      for (String place : System.getenv("PATH").split(File.pathSeparator, -1)) {
        if (Files.isExecutable(Path.of(place, tool))) {
          program(bin.resolve(tool), "exec '" + Path.of(place, tool) + "' \"$@\"");
          break;
        }
      }
    }
    program(bin.resolve("java"), "pwd -P; printf '%s\\n' \"$@\"; cat");
    program(
        bin.resolve("mvn"),
        "cat; echo compiling; mkdir examples/target;"
            + " cat pom.xml examples/src/main/* > examples/target/shrinker.jar");
    Files.createSymbolicLink(bin.resolve("shrinker"), Path.of("../my [project]/scripts/shrinker"));

    launcher = new ProcessBuilder().directory(folder.toFile());
    launcher.redirectInput(write(folder.resolve("input"), "typed\n").toFile());
    launcher.environment().clear();
    launcher.environment().put("PATH", bin.toString());
  }

  @Test
  void keepsTheCallersFolderInputAndArguments() throws Exception {
    launcher.environment().put("JAVA_OPTS", "-Xmx1g *");
    CommandRun run = start("two words", "").call();
    assertThat(run.out().lines())
        .containsExactly(
            folder.toString(), "-Xmx1g", "*", "-jar", jar.toString(), "two words", "", "typed");
    assertThat(run.err()).contains("compiling");
  }

  @Test
  void buildsOnlyAfterASourceChangesOrGoes() throws Exception {
    Path second = write(source.resolveSibling("B.java"), "second\n");
    buildLongAgo();
    write(project.resolve("examples/src/test/ATest.java"), "");
    assertThat(start().call().err()).isEmpty();

    write(source, "edited\n");
    buildLongAgo();
    assertThat(jar).hasContent("edited\nsecond\n");

    Files.delete(second);
    buildLongAgo();
    assertThat(jar).hasContent("edited\n");
  }

  @Test
  void runsThatStartTogetherAllGetAWholeJar() throws Exception {
    program(bin.resolve("java"), "cat \"$2\"");
    for (Callable<CommandRun> run : List.of(start(), start(), start())) {
      assertThat(run.call().out()).isEqualTo("first\n");
    }
  }

  @Test
  void aFailedBuildDoesNotRunTheOldJar() throws Exception {
    buildLongAgo();
    write(source, "broken\n");
    program(bin.resolve("mvn"), "echo no semicolon; exit 1");
    CommandRun run = start().call();
    assertThat(run.status()).isEqualTo(1);
    assertThat(run.out()).isEmpty();
    assertThat(run.err()).contains("no semicolon", "the build failed");
  }

  @Test
  void javaHomeChoosesTheJvmWhoseStatusIsPassedOn() throws Exception {
    program(folder.resolve("jdk/bin/java"), "exit 42");
    launcher.environment().put("JAVA_HOME", folder.resolve("jdk").toString());
    assertThat(start().call().status()).isEqualTo(42);
  }

  @Test
  void aMissingToolIsNamedInOneLine() throws Exception {
    Files.delete(bin.resolve("mvn"));
    assertThat(start().call().err()).hasLineCount(1).contains("mvn is not on the PATH");
    Files.delete(bin.resolve("java"));
    assertThat(start().call().err()).hasLineCount(1).contains("java is not on the PATH");
    launcher.environment().put("JAVA_HOME", folder.toString());
    assertThat(start().call().err()).hasLineCount(1).contains("has no bin/java");
  }

  /** Builds, then ages every file, so that later edits are newer on the coarsest clock. */
  private void buildLongAgo() throws Exception {
    assertThat(start().call().status()).isZero();
    try (Stream<Path> files = Files.walk(project)) {
      for (Path file : files.toList()) {
        Files.setLastModifiedTime(file, FileTime.fromMillis(1_000_000_000_000L));
      }
    }
  }

  private Callable<CommandRun> start(String... args) throws IOException {
    List<String> command = new ArrayList<>(List.of(bin.resolve("shrinker").toString()));
    command.addAll(List.of(args));
    Path out = Files.createTempFile(folder, "out", "");
    Path err = Files.createTempFile(folder, "err", "");
    Process process =
        launcher.command(command).redirectOutput(out.toFile()).redirectError(err.toFile()).start();
    return () -> new CommandRun(process.waitFor(), Files.readString(out), Files.readString(err));
  }

  private static void program(Path file, String body) throws IOException {
    assertThat(write(file, "#!/bin/sh\n" + body + "\n").toFile().setExecutable(true)).isTrue();
  }

  private static Path write(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text);
  }
}
