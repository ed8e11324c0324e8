package io.shrinker.core.heap;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import io.shrinker.core.LogLines;
import io.shrinker.core.report.LogWriter;
import io.shrinker.core.thread.DaemonThreadFactory;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.slf4j.LoggerFactory;

class HeapLogTest {
  @RegisterExtension final LogLines logged = new LogLines("io.shrinker.core.heap.HeapWatch");
  private final HeapLog log = new HeapLog(List::of);

  private void note(long second, boolean exhausted) {
    log.note(new HeapSnapshot(1000, 0, 0, 800, 1, 0, exhausted, 800, 0), SECONDS.toNanos(second));
  }

  @Test
  @Timeout(60)
  void aBlockedLogHoldsNoHeapThreadAndQueuesABoundedNumberOfLines() throws InterruptedException {
    LogWriter writer = LogWriter.INSTANCE;
    CompletableFuture<Boolean> release = new CompletableFuture<>();
    try {
      writer.write(release::join); // Returns after the timeout for an application's thread.
      Thread heap = new DaemonThreadFactory("heap").newThread(() -> note(0, true));
      heap.start();
      heap.join();
      assertThat(logged.linesWrittenSoFar()).isEmpty();
      assertThat(IntStream.range(0, 1_000).filter(i -> writer.write(() -> {})).count())
          .isBetween(1L, 254L);
    } finally {
      release.complete(true);
    }
    assertThat(logged.lines()).singleElement().asString().contains("look for a leak");
  }

  @Test
  void aLossThatIsFoundPieceByPieceIsLoggedOnce() {
    Logger logger = (Logger) LoggerFactory.getLogger("io.shrinker.core.heap.HeapWatch");
    logger.setLevel(Level.INFO);
    long[] collected = {100, 300, 300, 300, 300};
    for (int second = 0; second < collected.length; second++) {
      log.note(
          new HeapSnapshot(1000, 0, 0, 0, 1, 0, false, 0, collected[second]),
          SECONDS.toNanos(second));
    }
    List<String> lines = logged.lines(); // The log thread reads the level as it writes.
    logger.setLevel(null);

    assertThat(lines).singleElement().asString().contains("took 300 bytes");
  }

  @Test
  void aLeakIsWarnedOfAgainOnlyAfterAMinuteOfRoom() {
    note(0, true);
    note(100, false);
    note(101, true);
    note(102, false);
    note(161, true);
    assertThat(logged.lines()).filteredOn(line -> line.contains("look for a leak")).hasSize(1);
    note(162, false);
    note(222, true);
    assertThat(logged.lines()).filteredOn(line -> line.contains("look for a leak")).hasSize(2);
  }
}
