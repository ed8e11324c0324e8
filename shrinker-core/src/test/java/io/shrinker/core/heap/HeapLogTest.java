package io.shrinker.core.heap;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.LogLines;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class HeapLogTest {
  @RegisterExtension final LogLines logged = new LogLines(HeapWatch.class.getName());
  private final HeapLog log = new HeapLog();

  private void note(long second, boolean exhausted) {
    log.note(new Status(1000, 0, 0, 800, 1, 0, exhausted, 800), SECONDS.toNanos(second));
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
