package io.shrinker.examples.operate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Decides whether a process may be attached to. If the JDK finds no attach socket, it sends SIGQUIT
 * to have one opened. That signal ends most programs, and JDK 17 sends it to whatever has the ID.
 */
final class ProcessCheck {
  private static final int SIGQUIT_BIT = 2;

  private ProcessCheck() {}

  /** Refuses all but a running JVM that handles the signal or needs none. Sends no signal. */
  static void requireJvm(int pid) throws IOException {
    if (Files.exists(Path.of("/proc/self/maps"))) {
      // Not the JDK's list, which trusts files that a killed JVM leaves for its ID's next owner.
      requireJvm(pid, Path.of("/proc", Integer.toString(pid)), Path.of("/tmp"));
    } else if (ProcessHandle.of(pid).isEmpty()) {
      throw new TargetException("there is no process " + pid);
    } else if (LocalJvms.list().stream().noneMatch(jvm -> jvm.pid() == pid)) {
      throw new TargetException("process " + pid + " is not a JVM of this user");
    }
  }

  /** Judges by a Linux process's folder in /proc, and by this process's /tmp. */
  static void requireJvm(int pid, Path folder, Path ownTmp) throws IOException {
    if (!Files.isDirectory(folder)) {
      throw new TargetException("there is no process " + pid);
    }
    try (Stream<String> mappings = Files.lines(folder.resolve("maps"), ISO_8859_1)) {
      if (mappings.noneMatch(line -> line.contains("/libjvm.so"))) {
        throw new TargetException("process " + pid + " is not a JVM");
      }
    } catch (AccessDeniedException | UncheckedIOException unreadable) {
      throw new TargetException("process " + pid + " cannot be inspected; run this as its user");
    }
    List<String> status = Files.readAllLines(folder.resolve("status"), ISO_8859_1);
    String process = field(status, "Tgid");
    if (!process.equals(Integer.toString(pid))) {
      throw new TargetException(pid + " is a thread; its process is " + process);
    }
    if (field(status, "State").matches("[Tt].*")) {
      throw new TargetException("process " + pid + " is stopped, and cannot answer");
    }
    if (!new BigInteger(field(status, "SigCgt"), 16).testBit(SIGQUIT_BIT)
        && !attachSockets(pid, status, folder, ownTmp).allMatch(ProcessCheck::isListening)) {
      throw new TargetException(
          "JVM "
              + pid
              + " does not handle the attach signal, and no attach socket answers;"
              + " it is starting, or runs with -Xrs and its socket is gone or in another /tmp");
    }
  }

  /**
   * Returns each place where a JDK may look for the socket, which a JVM with -Xrs opens at
   * start-up. For a process in this PID namespace, the JDK's version decides whose /tmp is used.
   */
  private static Stream<Path> attachSockets(
      int pid, List<String> status, Path folder, Path ownTmp) {
    String outerPid = Integer.toString(pid);
    String innerPid =
        status.stream()
            .filter(line -> line.startsWith("NSpid:")) // Absent before Linux 4.1.
            .map(line -> line.substring(line.lastIndexOf('\t') + 1))
            .findFirst()
            .orElse(outerPid);
    Path itsTmp = folder.resolve("root/tmp");
    return (innerPid.equals(outerPid) ? Stream.of(itsTmp, ownTmp) : Stream.of(itsTmp))
        .map(tmp -> tmp.resolve(".java_pid" + innerPid));
  }

  /** The file is no proof: a killed JVM leaves one, which its ID's next owner deletes on start. */
  private static boolean isListening(Path socket) {
    try {
      SocketChannel.open(UnixDomainSocketAddress.of(socket)).close();
      return true;
    } catch (IOException absent) {
      return false;
    }
  }

  private static String field(List<String> status, String name) throws IOException {
    return status.stream()
        .filter(line -> line.startsWith(name + ":"))
        .map(line -> line.substring(name.length() + 1).strip())
        .findFirst()
        .orElseThrow(() -> new IOException("the process's status does not give its " + name));
  }
}
