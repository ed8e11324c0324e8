package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.math.LongMath;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerStats;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;

/**
 * A manager whose clock and background work the test drives. After each test it checks the
 * counters: each group's usage equals what its holders hold, and reclaim can find each object.
 */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class ManagerFixture {
  static final long MIB = 1 << 20;

  final AtomicLong clock = new AtomicLong();
  final MemoryManager manager;
  final Group root;

  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final Queue<Holder> holders = new ConcurrentLinkedQueue<>();

  /** Sets a deadline that no pause of a loaded machine reaches. */
  ManagerFixture() {
    this(Duration.ofMinutes(1));
  }

  ManagerFixture(Duration callbackDeadline) {
    manager =
        MemoryManager.builder()
            .watchHeap(false)
            .clock(clock::get)
            .executor(tasks::add)
            .callbackDeadline(callbackDeadline)
            .build();
    root = manager.root();
  }

  Holder holder(String name) {
    return holder(name, ShrinkerOptions.defaults());
  }

  Holder holder(String name, ShrinkerOptions options) {
    Holder holder = new Holder(manager, name, options);
    holders.add(holder);
    return holder;
  }

  static Group child(Group parent, String name, Limits limits) {
    Group child = parent.child(name);
    child.setLimits(limits);
    return child;
  }

  static Limits min(long bytes) {
    return Limits.none().withMin(bytes);
  }

  static Limits low(long bytes) {
    return Limits.none().withLow(bytes);
  }

  static Limits high(long bytes) {
    return Limits.none().withHigh(bytes);
  }

  static Limits max(long bytes) {
    return Limits.none().withMax(bytes);
  }

  ShrinkerStats stats(Holder holder) {
    return manager.shrinkerStats().stream()
        .filter(stats -> stats.id() == holder.registration.id())
        .findFirst()
        .orElseThrow();
  }

  /** Does on this thread what the manager's threads would do by now. */
  void runBackground() {
    manager.maintain();
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }

  void advance(Duration time) {
    clock.addAndGet(time.toNanos());
  }

  /** Checks each live group's usage against the holders' lists and the open reservations. */
  void checkCounters(Map<Group, Long> reserved) {
    Map<Group, Long> own = new HashMap<>(reserved);
    for (Holder holder : holders) {
      holder
          .contents()
          .forEach(
              (group, items) -> {
                assertThat(group.isRemoved()).as("objects left in removed %s", group).isFalse();
                items.forEach(item -> own.merge(group, item.bytes, LongMath::saturatedAdd));
              });
    }
    checkUsage(root, own);
  }

  private static long checkUsage(Group group, Map<Group, Long> own) {
    long held = own.getOrDefault(group, 0L);
    for (Group child : group.children()) {
      held = LongMath.saturatedAdd(held, checkUsage(child, own));
    }
    if (group.usage() != held) {
      throw new AssertionError(group.path() + " uses " + group.usage() + " but holds " + held);
    }
    return held;
  }

  @AfterEach
  void countersBalanceAndNoBitIsLost() {
    try (manager) {
      checkCounters(Map.of());
      for (Holder holder : holders) {
        holder.behave();
        holder.contents().values().forEach(items -> items.forEach(item -> item.inUse = false));
      }
      root.dropCaches();
      for (Holder holder : holders) {
        assertThat(holder.contents().keySet()).as("groups that a drop missed").isEmpty();
      }
      assertThat(root.usage()).isZero();
    }
  }
}
