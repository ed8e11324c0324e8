package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Registration;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.account.ShrinkerAccount;
import io.shrinker.core.group.Budgets;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryCounter;
import io.shrinker.core.group.MemoryType;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each way into the engine is made to overflow at each depth in turn, and must leave it usable. */
class StackOverflowTest {
  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).jmx(false).executor(task -> {}).build();
  private final Group parent = manager.root().child("parent");
  private final Group tenant = parent.child("region").child("tenant");
  private final Registration registration = manager.register("blocks", new Blocks());
  private final Account account = registration.account(tenant);

  /** Holds whatever is charged, as objects of 10 bytes, so it has no state to corrupt. */
  private final class Blocks implements Shrinker {
    @Override
    public long count(Group group) {
      return group.equals(tenant) ? ((ShrinkerAccount) account).bytes() / 10 : 0;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      int freed = (int) Math.min(count(request.group()), request.maxObjects());
      account.uncharge(10L * freed);
      return ScanResult.of(freed, freed);
    }
  }

  @AfterEach
  void close() {
    manager.close();
  }

  /** Overflows, and then runs the action one frame higher each time until it has long fitted. */
  @SuppressWarnings("InfiniteRecursion")
  private static int climb(Runnable action) {
    int fitted = 0;
    try {
      fitted = climb(action);
    } catch (StackOverflowError bottom) {
      // This is the deepest frame.
    }
    try {
      if (fitted < 200) {
        action.run();
      }
      return fitted + 1;
    } catch (StackOverflowError expected) {
      return 0;
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"charge", "force", "reclaim", "drop", "reserve", "limit", "remove"})
  void noLockStaysHeld(String operation) throws Exception {
    parent.setLimits(Limits.none().withMax(1_000).withHigh(990));
    tenant.setLimits(Limits.none().withMin(100));
    Runnable action =
        () -> {
          account.tryCharge(200);
          account
              .markNonEmpty(); // After a refusal too, as an earlier run may have overflowed here.
          switch (operation) {
            case "force" -> account.charge(10);
            case "reclaim" -> parent.reclaim(100);
            case "drop" -> parent.dropCaches();
            case "reserve" -> reserve();
            case "limit" -> tenant.setLimits(Limits.none().withMin(100).withHigh(150));
            case "remove" -> {
              Group doomed = parent.child("doomed");
              registration.account(doomed.child("inner")).markNonEmpty();
              doomed.remove();
            }
            default -> {}
          }
        };
    // The same thread must be able to reclaim afterwards, and so must any other.
    FutureTask<?> deep =
        new FutureTask<>(
            () -> {
              for (int i = 0; i < 20; i++) {
                action.run(); // Loads the classes.
              }
              climb(action);
              checkUsable();
            },
            null);
    new Thread(null, deep, "deep", 256 << 10).start();
    deep.get(1, TimeUnit.MINUTES);
    checkUsable();
  }

  private void reserve() {
    try {
      open = open == null ? tenant.reserve(100) : open;
    } catch (MemoryLimitException refused) {
      return; // The scans overflowed.
    }
    open.close();
    open = null;
  }

  private Reservation open;

  private void checkUsable() {
    if (open != null) {
      open.close();
    }
    parent.findChild("doomed").ifPresent(Group::remove);
    tenant.setLimits(Limits.none().withMin(100));
    assertThat(account.tryCharge(1_000)).isTrue();
    account.markNonEmpty();
    assertThat(((ShrinkerAccount) account).bytes()).isEqualTo(1_000);
    checkEveryLevel(1_000, 0);
    assertThat(parent.reclaim(1_000)).isEqualTo(900);
    assertThat(parent.dropCaches()).isEqualTo(10);
    assertThat(((GroupNode) parent).childSlots().values()).hasSize(1);
    checkEveryLevel(0, 0);
  }

  private void checkEveryLevel(long heap, long offHeap) {
    for (GroupNode level = (GroupNode) tenant; level != null; level = level.parentNode()) {
      assertThat(level.usage()).as(level.path()).isEqualTo(heap + offHeap);
      assertThat(level.stats().offHeap()).as(level.path()).isEqualTo(offHeap);
      assertThat(level.stats().reserved()).as(level.path()).isZero();
    }
    Budgets budgets = ((GroupNode) tenant).tree().budgets();
    assertThat(budgets.used(MemoryType.HEAP)).isEqualTo(heap);
    assertThat(budgets.used(MemoryType.OFF_HEAP)).isEqualTo(offHeap);
  }

  /**
   * A sum at its ceiling is changed by much deeper calls than any other. So with the upper levels
   * there, the stack overflows between two levels whatever has been compiled.
   */
  @ParameterizedTest
  @EnumSource(names = {"HEAP", "OFF_HEAP"})
  void anOverflowBetweenTwoLevelsLeavesThemAgreeing(MemoryType type) throws Exception {
    MemoryCounter counter = ((GroupNode) tenant).counter();
    MemoryCounter above = ((GroupNode) parent).counter();
    long[] held = {100_000};
    counter.charge(type, held[0]);
    above.charge(MemoryType.RESERVED, Long.MAX_VALUE);
    Runnable charge =
        () -> {
          counter.charge(type, 10);
          held[0] += 10;
        };
    Runnable uncharge =
        () -> {
          counter.uncharge(type, 7);
          held[0] -= 7;
        };
    for (Runnable action : List.of(charge, uncharge)) {
      action.run(); // Loads the classes.
      FutureTask<?> deep = new FutureTask<>(() -> climb(action));
      new Thread(null, deep, "deep", 256 << 10).start();
      deep.get(1, TimeUnit.MINUTES);
    }
    above.uncharge(MemoryType.RESERVED, Long.MAX_VALUE);
    checkEveryLevel(type == MemoryType.HEAP ? held[0] : 0, type == MemoryType.HEAP ? 0 : held[0]);

    parent.setLimits(Limits.none().withMax(held[0] + 1));
    assertThat(counter.chargeOrFindFull(type, 1, true)).isNull();
    assertThat(counter.uncharge(type, held[0] + 1)).isTrue();
    checkEveryLevel(0, 0);
  }
}
