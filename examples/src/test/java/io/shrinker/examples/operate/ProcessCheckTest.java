package io.shrinker.examples.operate;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProcessCheckTest {
  @ParameterizedTest
  @CsvSource({
    "/usr/sbin/server, 7, S, 0000000000000004, is not a JVM",
    "/jdk/lib/server/libjvm.so, 6, S, 0000000000000004, its process is 6",
    "/jdk/lib/server/libjvm.so, 7, T, 0000000000000004, is stopped",
    "/jdk/lib/server/libjvm.so, 7, S, fffffffffffffffb, does not handle"
  })
  void whatCannotAnswerIsRefused(
      String mapped, int process, String state, String caught, String reason, @TempDir Path folder)
      throws IOException {
    Files.writeString(folder.resolve("maps"), "1000-2000 r-xp 0 08:01 5 " + mapped + "\n");
    Files.writeString(
        folder.resolve("status"),
        "State:\t%s (x)\nTgid:\t%s\nSigCgt:\t%s\n".formatted(state, process, caught));

    assertThatThrownBy(() -> ProcessCheck.requireJvm(7, folder))
        .isInstanceOf(Refusal.class)
        .hasMessageContaining(reason);
  }
}
