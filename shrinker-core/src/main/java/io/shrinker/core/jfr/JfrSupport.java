package io.shrinker.core.jfr;

import io.shrinker.core.group.GroupTree;
import io.shrinker.core.report.LoggerNames;
import org.slf4j.LoggerFactory;

/** A manager's link to the Flight Recorder. This type names no JFR class. Thread-safe. */
public interface JfrSupport {
  /** Links a tree to the recorder, or returns a link that does nothing if the runtime has none. */
  static JfrSupport start(GroupTree tree, String manager) {
    if (ModuleLayer.boot().findModule("jdk.jfr").isPresent()) {
      try {
        return new JfrListener(tree, manager);
      } catch (RuntimeException | LinkageError unusable) {
        LoggerFactory.getLogger(LoggerNames.JFR).warn("No JFR events will be written", unusable);
      }
    }
    return new JfrSupport() {};
  }

  /** Writes the events that the timer is in charge of. */
  default void tick() {}

  /** Writes what is pending, and lets go of the recorder. */
  default void close() {}
}
