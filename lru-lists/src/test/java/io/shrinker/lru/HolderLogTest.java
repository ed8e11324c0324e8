package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.shrinker.lru.GroupLru.Verdict;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** What the holders log, and how seldom. */
class HolderLogTest extends ReplyFixture {
  private static final class Item extends GroupLru.Node {}

  @Test
  void forcedEvictionsAreLoggedOnceAMinute() {
    var cache = build(builder().maximumCapacity(1).minimumAge(Duration.ofSeconds(100)));
    List<String> lines =
        logOf(
            ReplyCache.class,
            () -> {
              call(cache, 5);
              advanceMillis(59_999);
              call(cache, 1);
              advanceMillis(1);
              call(cache, 1);
            });
    assertThat(lines).hasSize(2).allMatch(line -> line.contains("replies in group /acme"));
    assertThat(lines.get(1)).contains("evicted a young reply", "(6 so far)");
  }

  @Test
  void refusalsAreLogged() {
    var cache = build(builder().maximumCapacity(1).strict());
    call(cache, 1);
    Runnable refused =
        () ->
            assertThatThrownBy(() -> call(cache, 1)).isInstanceOf(RejectedExecutionException.class);
    assertThat(logOf(ReplyCache.class, refused)).singleElement().asString().contains("refused");
    assertThat(logOf(ReplyCache.class, refused)).isEmpty();
  }

  @Test
  void theFirstSecondAndFourthFailureOfADisposerAreLogged() {
    try (GroupLru<Item> lru =
        GroupLru.create(manager, "items", (item, urgent) -> Verdict.REMOVE, item -> fail())) {
      for (int i = 0; i < 7; i++) {
        lru.add(acme, new Item(), 1);
      }
      assertThat(logOf(GroupLru.class, acme::dropCaches))
          .map(line -> line.substring(line.indexOf('(')))
          .containsExactly("(failure 1)", "(failure 2)", "(failure 4)");
    }
  }

  private static List<String> logOf(Class<?> source, Runnable action) {
    Logger logger = (Logger) LoggerFactory.getLogger(source);
    ListAppender<ILoggingEvent> appender = new ListAppender<>();
    appender.start();
    logger.addAppender(appender);
    try {
      action.run();
    } finally {
      logger.detachAppender(appender);
    }
    return appender.list.stream().map(ILoggingEvent::getFormattedMessage).toList();
  }
}
