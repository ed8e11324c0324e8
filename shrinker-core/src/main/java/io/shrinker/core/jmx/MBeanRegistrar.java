package io.shrinker.core.jmx;

import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.heap.HeapMonitor;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.NameEscaper;
import java.lang.management.ManagementFactory;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import javax.management.InstanceAlreadyExistsException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A manager's entry in the platform MBean server. Thread-safe. */
public final class MBeanRegistrar {
  private static final Logger LOG = LoggerFactory.getLogger(LoggerNames.JMX);
  private static final Pattern NEEDS_NO_QUOTES = Pattern.compile("[\\w.-]+");

  private final String name;
  private final ObjectName objectName;
  private final AtomicBoolean open = new AtomicBoolean(true);

  private MBeanRegistrar(String name, ObjectName objectName) {
    this.name = name;
    this.objectName = objectName;
  }

  /** Registers an MXBean under the first free form of a name; logs and returns null on failure. */
  public static @Nullable MBeanRegistrar open(
      String wanted, GroupTree tree, ShrinkerTable shrinkers, @Nullable HeapMonitor heap) {
    try {
      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      for (int number = 1; ; number++) {
        String name = number == 1 ? wanted : wanted + "-" + number;
        String value = NEEDS_NO_QUOTES.matcher(name).matches() ? name : ObjectName.quote(name);
        ObjectName objectName = new ObjectName("io.shrinker:type=MemoryManager,name=" + value);
        try {
          server.registerMBean(new ManagerBean(name, tree, shrinkers, heap), objectName);
          return new MBeanRegistrar(name, objectName);
        } catch (InstanceAlreadyExistsException taken) {
          // Try the next number.
        }
      }
    } catch (JMException | RuntimeException refused) {
      LOG.warn("Manager {} runs without an MXBean", NameEscaper.escape(wanted), refused);
      return null;
    }
  }

  /** Returns the name that the manager is registered under. */
  public String name() {
    return name;
  }

  /** Unregisters the bean, once: afterwards the name may be another manager's. */
  public void close() {
    if (open.getAndSet(false)) {
      try {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(objectName);
      } catch (JMException | RuntimeException refused) {
        LOG.warn(
            "The MXBean of manager {} could not be withdrawn", NameEscaper.escape(name), refused);
      }
    }
  }
}
