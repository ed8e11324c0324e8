package io.shrinker.examples.operate;

import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;

/** The JVMs on this machine. The only class that needs the module jdk.attach. */
final class LocalJvms {
  record Jvm(long pid, String command) {}

  private LocalJvms() {}

  /** Lists the other JVMs from the files that they publish, as jps does. Attaches to none. */
  static List<Jvm> list() {
    return VirtualMachine.list().stream()
        .map(jvm -> new Jvm(Long.parseLong(jvm.id()), jvm.displayName()))
        .filter(jvm -> jvm.pid() != ProcessHandle.current().pid())
        .sorted(Comparator.comparingLong(Jvm::pid))
        .toList();
  }

  /** Has a JVM start its local JMX connector, unless that is running, and connects to it. */
  @SuppressWarnings("BanJNDI") // The address holds a stub, from a JVM that this user may attach to.
  static JMXConnector connect(int pid) throws IOException {
    ProcessCheck.requireJvm(pid);
    String address;
    try {
      VirtualMachine jvm = VirtualMachine.attach(Integer.toString(pid));
      try {
        address = jvm.startLocalManagementAgent();
      } finally {
        jvm.detach();
      }
    } catch (AttachNotSupportedException | IOException e) {
      throw new IOException("cannot attach to JVM " + pid + ": " + e.getMessage(), e);
    }
    try {
      return JMXConnectorFactory.connect(new JMXServiceURL(address));
    } catch (IOException e) {
      String cause = String.valueOf(e.getMessage()).replaceAll("\\s+", " ");
      throw new IOException("cannot reach the JMX connector of JVM " + pid + ": " + cause, e);
    }
  }
}
