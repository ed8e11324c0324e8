package io.shrinker.examples.operate;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.io.Closer;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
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

    assertThatThrownBy(() -> ProcessCheck.requireJvm(7, folder, folder))
        .isInstanceOf(TargetException.class)
        .hasMessageContaining(reason);
  }

  /** The process is 7 here, and has the first column's IDs in its namespaces. */
  @ParameterizedTest
  @CsvSource({
    "7, root/tmp/.java_pid7 own/.java_pid7, true",
    "7, root/tmp/.java_pid7, false",
    "7, own/.java_pid7, false",
    "'', root/tmp/.java_pid7 own/.java_pid7, true",
    "7 1, root/tmp/.java_pid1, true",
    "7 1, root/tmp/.java_pid7 own/.java_pid7 own/.java_pid1, false"
  })
  void withoutASignalHandlerASocketMustListenWhereverTheJdkMayLook(
      String ids, String sockets, boolean allowed, @TempDir Path folder) throws Throwable {
    Files.writeString(folder.resolve("maps"), "/jdk/lib/server/libjvm.so\n");
    Files.writeString(
        folder.resolve("status"),
        "State:\tS\nTgid:\t7\nSigCgt:\t0\n"
            + (ids.isEmpty() ? "" : "NSpid:\t" + ids.replace(' ', '\t')));
    ThrowingCallable check = () -> ProcessCheck.requireJvm(7, folder, folder.resolve("own"));
    try (Closer listeners = Closer.create()) {
      for (String socket : sockets.split(" ", -1)) {
        Files.createDirectories(folder.resolve(socket).getParent());
        listeners
            .register(ServerSocketChannel.open(StandardProtocolFamily.UNIX))
            .bind(UnixDomainSocketAddress.of(folder.resolve(socket)));
      }
      if (allowed) {
        check.call();
      } else {
        assertThatThrownBy(check).isInstanceOf(TargetException.class);
      }
    }
    assertThatThrownBy(check, "only the files are left").isInstanceOf(TargetException.class);
  }
}
