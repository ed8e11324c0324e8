package io.shrinker.examples.replay;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Mutes the manager's warnings of refused inserts, which a replay expects and counts itself. */
final class RefusalLog {
  private static final String NAME = "io.shrinker.core.reclaim.Refusals";

  private final Logger logger = (Logger) LoggerFactory.getLogger(NAME);
  private final @Nullable Level level = logger.getLevel();

  void mute() {
    if (!logger.isDebugEnabled()) {
      logger.setLevel(Level.ERROR);
    }
  }

  void restore() {
    logger.setLevel(level);
  }
}
