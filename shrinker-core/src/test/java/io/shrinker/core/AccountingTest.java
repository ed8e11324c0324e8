package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.api.ShrinkerOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Random operations against a model: the holders' lists and the open reservations. The model says
 * what each group uses and, where no group has a min, whether a charge can fit.
 */
class AccountingTest extends ManagerFixture {
  private record Reserved(Group group, long bytes, Reservation reservation) {}

  private final List<Group> groups = new ArrayList<>(List.of(root));
  private final List<Holder> holders = new ArrayList<>();
  private final List<Holder.Item> inUse = new ArrayList<>();
  private final List<Reserved> reservations = new ArrayList<>();
  private Random random;
  private boolean withMin;

  static Stream<Integer> seeds() {
    return Stream.iterate(0, seed -> seed + 1).limit(Integer.getInteger("books.seeds", 30));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void usageEqualsWhatIsHeldAfterEveryOperation(int seed) {
    random = new Random(seed);
    withMin = seed % 2 == 0;
    for (int i = 0; i < 3; i++) {
      holders.add(newHolder());
    }
    for (int step = 0; step < 1_000; step++) {
      operate(pick(groups), pick(holders));
      Map<Group, Long> reserved = new HashMap<>();
      reservations.forEach(
          open -> reserved.merge(Holder.nearestLive(open.group), open.bytes, Long::sum));
      checkCounters(reserved);
    }
    assertThat(manager.shrinkerStats()).allMatch(stats -> stats.failures() == 0);
    reservations.forEach(open -> open.reservation.close());
  }

  private void operate(Group group, Holder holder) {
    long bytes = random.nextInt(10) == 0 ? random.nextInt(5_000) : random.nextInt(200);
    int choice = random.nextInt(100);
    if (choice < 55) {
      boolean fits = fits(group, bytes);
      Holder.Item item = holder.tryPut(group, bytes, choice < 6);
      checkCharge(group, bytes, fits, item != null);
      if (item != null && item.inUse) {
        inUse.add(item);
      }
    } else if (choice < 59) {
      holder.force(group, bytes, false);
    } else if (choice < 63) {
      reserve(group, bytes);
    } else if (choice < 67 && !reservations.isEmpty()) {
      reservations.remove(random.nextInt(reservations.size())).reservation.close();
    } else if (choice < 73 && !inUse.isEmpty()) {
      inUse.remove(random.nextInt(inUse.size())).inUse = false;
    } else if (choice < 80) {
      Group child = group.child("g" + random.nextInt(3));
      if (!groups.contains(child)) {
        groups.add(child);
      }
    } else if (choice < 87) {
      group.setLimits(anyLimits());
    } else if (choice < 88) {
      group.setChildDefaults(anyLimits());
    } else if (choice < 92) {
      long before = group.usage();
      long freed = group.reclaim(bytes);
      assertThat(freed).isEqualTo(before - group.usage());
      if (!withMin) {
        assertThat(freed).isGreaterThanOrEqualTo(Math.min(bytes, before - fixedBytes(group)));
      }
    } else if (choice < 93) {
      group.dropCaches();
      assertThat(group.usage()).isEqualTo(fixedBytes(group));
    } else if (choice < 95 && !group.equals(root)) {
      group.remove();
      groups.removeIf(Group::isRemoved);
    } else if (choice == 95) {
      holder.registration.close();
      holders.set(holders.indexOf(holder), newHolder());
    } else {
      advance(Duration.ofSeconds(1));
      runBackground();
    }
  }

  private void reserve(Group group, long bytes) {
    boolean fits = fits(group, bytes);
    try {
      reservations.add(new Reserved(group, bytes, group.reserve(bytes)));
      checkCharge(group, bytes, fits, true);
    } catch (MemoryLimitException e) {
      checkCharge(group, bytes, fits, false);
    }
  }

  private void checkCharge(Group group, long bytes, boolean fits, boolean granted) {
    if (bytes == 0) {
      return;
    }
    if (granted) {
      assertThat(lineage(group)).allMatch(above -> above.usage() <= above.limits().max());
    } else if (!withMin) {
      assertThat(fits).as("%s refused bytes could fit in %s", bytes, group.path()).isFalse();
    }
  }

  private boolean fits(Group group, long bytes) {
    return lineage(group).stream()
        .allMatch(above -> fixedBytes(above) + bytes <= above.limits().max());
  }

  /** Returns the bytes in a subtree that no reclaim can free. */
  private long fixedBytes(Group top) {
    long bytes = 0;
    for (Reserved open : reservations) {
      bytes += lineage(open.group).contains(top) ? open.bytes : 0;
    }
    for (Holder holder : holders) {
      for (Map.Entry<Group, List<Holder.Item>> list : holder.contents().entrySet()) {
        if (lineage(list.getKey()).contains(top)) {
          bytes +=
              list.getValue().stream()
                  .filter(item -> item.inUse)
                  .mapToLong(item -> item.bytes)
                  .sum();
        }
      }
    }
    return bytes;
  }

  private static List<Group> lineage(Group group) {
    List<Group> lineage = new ArrayList<>();
    for (Group above = group; above != null; above = above.parent().orElse(null)) {
      lineage.add(above);
    }
    return lineage;
  }

  private Limits anyLimits() {
    Limits limits = Limits.none();
    limits = random.nextBoolean() ? limits.withMax(random.nextInt(8_000)) : limits;
    limits = random.nextInt(4) == 0 ? limits.withHigh(random.nextInt(8_000)) : limits;
    limits = random.nextInt(3) == 0 ? limits.withLow(random.nextInt(3_000)) : limits;
    return withMin && random.nextInt(3) == 0 ? limits.withMin(random.nextInt(2_000)) : limits;
  }

  private Holder newHolder() {
    Holder holder =
        holder(
            "holder",
            ShrinkerOptions.defaults()
                .withBatch(1 << random.nextInt(8))
                .withSeeks(random.nextInt(5))
                .withOffHeap(random.nextBoolean()));
    holder.stopsEarly = random.nextBoolean();
    return holder;
  }

  private <T> T pick(List<T> list) {
    return list.get(random.nextInt(list.size()));
  }
}
