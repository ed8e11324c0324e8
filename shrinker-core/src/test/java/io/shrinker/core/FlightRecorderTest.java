package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.ReclaimCause;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlightRecorderTest {
  @TempDir Path folder;

  private final AtomicLong budget = new AtomicLong(1 << 20);
  private final AtomicLong offHeapBudget = new AtomicLong(Limits.UNLIMITED);
  private final MemoryManager manager =
      MemoryManager.builder()
          .name("recorded")
          .watchHeap(false)
          .callbackDeadline(Duration.ofMinutes(1))
          .executor(task -> {})
          .heapSource("test", charged -> budget.get())
          .offHeapSource("test", charged -> offHeapBudget.get())
          .build();
  private final GroupTree tree = ((GroupNode) manager.root()).tree();
  private final Group tenant = manager.root().child("a\nb");
  private final Holder holder = new Holder(manager, "cache", ShrinkerOptions.defaults());
  private final Recording recording = new Recording();

  @BeforeEach
  void start() {
    holder.fill(tenant, 100, 100);
    recording.start();
  }

  @AfterEach
  void close() {
    manager.close();
    recording.close();
  }

  private List<RecordedEvent> finish() throws IOException {
    manager.close();
    recording.stop();
    Path file = folder.resolve("events.jfr");
    recording.dump(file);
    return RecordingFile.readAllEvents(file);
  }

  private static List<RecordedEvent> only(String type, List<RecordedEvent> events) {
    return events.stream()
        .filter(event -> event.getEventType().getName().equals("io.shrinker." + type))
        .filter(event -> event.getString("manager").equals("recorded"))
        .toList();
  }

  @Test
  void passesAndBudgetChangesAreRecordedWithTheirCauses() throws IOException {
    tenant.reclaim(1_000);
    tenant.setLimits(Limits.none().withMax(7_000));
    budget.set(4_000);
    manager.maintain();
    tenant.dropCaches();

    List<RecordedEvent> events = finish();

    assertThat(only("Reclaim", events))
        .extracting(
            e -> e.getString("cause"), e -> e.getString("group"), e -> e.getLong("bytesFreed"))
        .containsExactlyInAnyOrder(
            tuple("REQUEST", "/a%0Ab", 1_000L),
            tuple("LIMIT", "/a%0Ab", 2_000L),
            tuple("HEAP_BUDGET", "/", 3_000L),
            tuple("DROP", "/a%0Ab", 4_000L));
    assertThat(only("Budget", events))
        .extracting(e -> e.getString("kind"), e -> e.getLong("budget"))
        .contains(tuple("HEAP", 4_000L), tuple("OFF_HEAP", Limits.UNLIMITED));
  }

  @Test
  void theOffHeapBudgetHasItsOwnCause() throws IOException {
    new Holder(manager, "buffers", ShrinkerOptions.defaults().withOffHeap(true))
        .fill(tenant, 10, 100);
    offHeapBudget.set(400);
    manager.maintain();

    assertThat(only("Reclaim", finish()))
        .extracting(e -> e.getString("cause"), e -> e.getLong("bytesFreed"))
        .containsExactly(tuple("OFF_HEAP_BUDGET", 600L));
  }

  @Test
  void aFloodOfQuickPassesIsCountedButNotWritten() throws IOException {
    for (int i = 0; i < 50_000; i++) {
      tree.reclaimListener().begin(tree.root(), ReclaimCause.LIMIT).end(1, 1, 1, 1);
    }
    tree.reclaimListener().begin(tree.root(), ReclaimCause.LIMIT).end(1_000_000, 1, 1, 1);

    List<RecordedEvent> passes = only("Reclaim", finish());

    assertThat(passes).hasSizeBetween(21, 10_000);
    assertThat(passes.stream().mapToLong(e -> 1 + e.getLong("omittedPasses")).sum())
        .isEqualTo(50_001);
  }

  @Test
  void thePassesOfAnEmergencyAreWrittenAfterItAsOneEvent() throws IOException {
    tree.budgets().setByHeap(Limits.UNLIMITED, true);
    tenant.reclaim(1_000);
    tenant.dropCaches();
    tree.budgets().setByHeap(Limits.UNLIMITED, false);

    List<RecordedEvent> events = finish();

    assertThat(only("Reclaim", events)).isEmpty();
    assertThat(only("Emergency", events))
        .extracting(e -> e.getLong("passes"), e -> e.getLong("bytesFreed"))
        .containsExactly(tuple(2L, 10_000L));
  }

  @Test
  void withNoRecordingAPassMakesNoEvent() {
    assertThat(tree.reclaimListener().begin(tree.root(), ReclaimCause.LIMIT)).isNotNull();
    recording.stop();
    assertThat(tree.reclaimListener().begin(tree.root(), ReclaimCause.LIMIT)).isNull();
  }
}
