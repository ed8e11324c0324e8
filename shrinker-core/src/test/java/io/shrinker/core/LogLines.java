package io.shrinker.core;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.shrinker.core.report.LogWriter;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.slf4j.LoggerFactory;

/** Collects what one package logs during each test. */
public final class LogLines implements BeforeEachCallback, AfterEachCallback {
  private final Logger logger;
  private final ListAppender<ILoggingEvent> appender = new ListAppender<>();

  public LogLines(String name) {
    logger = (Logger) LoggerFactory.getLogger(name);
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    awaitWriter(); // Or a late line of the last test would count for this one.
    appender.start();
    logger.addAppender(appender);
  }

  @Override
  public void afterEach(ExtensionContext context) {
    logger.detachAppender(appender);
  }

  /** Returns every line that has been logged, however late the log thread is. */
  public List<String> lines() {
    awaitWriter();
    return linesWrittenSoFar();
  }

  /** Does not wait for the log thread, which a test may have blocked. */
  public List<String> linesWrittenSoFar() {
    synchronized (appender) {
      return appender.list.stream().map(ILoggingEvent::getFormattedMessage).toList();
    }
  }

  /** Waits until the queued lines are written. {@link LogWriter#flush} gives up after a second. */
  static void awaitWriter() {
    CountDownLatch written = new CountDownLatch(1);
    Threads.await("room in the log's queue", () -> LogWriter.INSTANCE.write(written::countDown));
    Threads.await(written);
  }
}
