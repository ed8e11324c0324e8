package io.shrinker.spring;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import java.util.List;
import org.slf4j.LoggerFactory;

/** Records what the starter logs while this is open. */
final class StarterLog implements AutoCloseable {
  private final Logger logger = (Logger) LoggerFactory.getLogger(ShrinkerAutoConfiguration.class);
  private final ListAppender<ILoggingEvent> events = new ListAppender<>();

  StarterLog() {
    events.start();
    logger.setLevel(Level.INFO);
    logger.setAdditive(false);
    logger.addAppender(events);
  }

  List<String> lines() {
    return events.list.stream().map(it -> it.getLevel() + " " + it.getFormattedMessage()).toList();
  }

  @Override
  public void close() {
    logger.detachAppender(events);
    logger.setAdditive(true);
    logger.setLevel(null);
  }
}
