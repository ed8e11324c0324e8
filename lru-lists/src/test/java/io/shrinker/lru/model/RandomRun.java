package io.shrinker.lru.model;

import static io.shrinker.lru.model.Step.check;

import io.shrinker.api.Limits;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.lru.CacheView;
import io.shrinker.lru.RemovalCause;
import io.shrinker.lru.model.Item.Holder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;

/** One seed's tree and operations. Each operation acts on the {@link Subject} and the model. */
final class RandomRun {
  private static final int MAX_GROUPS = 9;
  private static final int KEYS = 12;

  /** Longer than the 200 ms by which the removal of an expired entry may lag. */
  private static final Duration TICK = Duration.ofMillis(500);

  private static final List<Holder> CACHES =
      List.of(Holder.EXPIRING_CACHE, Holder.OFF_HEAP_CACHE, Holder.PLAIN_CACHE);
  private static final List<Holder> LISTS = List.of(Holder.LIST, Holder.OFF_HEAP_LIST);

  private final Random random;
  private final Subject subject;
  private final Model model;

  /** What ends each open pin, use and reservation. */
  private final List<Runnable> releases = new ArrayList<>();

  /** Whether all sizes are 100, so that usage often lands exactly on a limit. */
  private final boolean evenSizes;

  private int names;
  private String operation = "";

  private RandomRun(Random random, Subject subject) {
    this.random = random;
    this.subject = subject;
    this.model = new Model(subject);
    this.evenSizes = random.nextInt(4) == 0;
  }

  static void run(long seed, int steps) {
    Random random = new Random(seed * 0x9E3779B97F4A7C15L);
    try (Subject subject = new Subject(random)) {
      RandomRun run = new RandomRun(random, subject);
      int step = 0;
      try {
        run.plant();
        for (; step < steps; step++) {
          run.step();
        }
        run.finish();
      } catch (AssertionError | RuntimeException failure) {
        throw new AssertionError(
            "seed %s, step %s, %s: %s\nbudgets %s and %s off the heap%s"
                .formatted(
                    seed,
                    step,
                    run.operation,
                    failure.getMessage(),
                    subject.heapBudget,
                    subject.offHeapBudget,
                    run.model.root.describe()),
            failure);
      }
    }
  }

  private void plant() {
    for (int left = 2 + random.nextInt(MAX_GROUPS - 2); left > 0; left--) {
      addGroup(anyGroup());
    }
    setLimits(model.root);
    moveBudget();
  }

  private void step() {
    ModelGroup group = anyGroup();
    int choice = random.nextInt(200);
    if (choice < 90) {
      write(newItem(pick(CACHES), group));
    } else if (choice < 125) {
      list(newItem(pick(LISTS), group));
    } else if (choice < 160) {
      useOrRemove(group);
    } else if (choice < 174) {
      releaseOne();
    } else if (choice < 180) {
      reserve(newItem(Holder.RESERVATION, group));
    } else {
      administer(group, choice - 180);
    }
    model.checkCounters();
    if (model.needsBackground() || random.nextInt(8) == 0) {
      operation = "background work after " + operation;
      model.runBackground();
      model.checkCounters();
    }
  }

  private void administer(ModelGroup group, int choice) {
    switch (choice) {
      case 0, 1, 2, 3 -> setLimits(group);
      case 4 -> setChildDefaults(group);
      case 5, 6, 7, 8, 9 -> reclaim(group, 1 + random.nextInt(1_500));
      case 10 -> dropCaches(group);
      case 11 -> removeGroup(group);
      case 12, 13 -> addGroup(group);
      case 14, 15, 16 -> moveBudget();
      default -> advanceClock();
    }
  }

  private void finish() {
    while (!releases.isEmpty()) {
      releaseOne();
    }
    dropCaches(model.root);
    model.runBackground();
    model.checkCounters();
    check(
        subject.manager.shrinkerStats().stream().allMatch(stats -> stats.failures() == 0)
            && subject.lists.values().stream().allMatch(list -> list.failures() == 0),
        () -> "a holder failed: " + subject.manager.shrinkerStats());
  }

  private void write(Item item) {
    CacheView<Integer, Item> view = subject.view(item.holder, item.group);
    Item old = model.find(item.holder, item.group, item.key);
    int form = random.nextInt(5);
    operation = "write in form " + form + " of " + item + " over " + old;
    if (form == 0 && old != null) {
      checkValue(view.get(item.key, key -> item), old);
      return;
    }
    boolean accepted =
        model.charge(
            item,
            () -> {
              switch (form) {
                case 0 -> checkValue(view.get(item.key, key -> item), item);
                case 1 ->
                    view.asMap()
                        .compute(
                            item.key,
                            (key, present) -> {
                              checkValue(present, old);
                              return item;
                            });
                default -> {
                  return view.put(item.key, item);
                }
              }
              return view.asMap().containsKey(item.key);
            });
    checkValue(view.getIfPresent(item.key), accepted ? item : null);
  }

  private void list(Item item) {
    if (random.nextInt(12) == 0) {
      operation = "add " + item;
      check(subject.lists.get(item.holder).add(item.group.real, item, item.bytes), () -> "refused");
      item.group.items.add(item);
    } else {
      operation = "tryAdd " + item;
      model.charge(
          item, () -> subject.lists.get(item.holder).tryAdd(item.group.real, item, item.bytes));
    }
  }

  private void reserve(Item item) {
    operation = "reserve " + item;
    item.uses = 1;
    model.charge(
        item,
        () -> {
          try {
            Reservation reservation = item.group.real.reserve(item.bytes);
            onRelease(item, reservation::close);
            return true;
          } catch (MemoryLimitException refused) {
            return false;
          }
        });
  }

  private void useOrRemove(ModelGroup group) {
    Item item = group.items.isEmpty() ? null : pick(group.items);
    int choice = random.nextInt(4);
    operation = "use or removal " + choice + " of " + item;
    if (item != null && item.isMapped()) {
      useOrInvalidate(subject.view(item.holder, group), item, choice);
    } else if (item != null && LISTS.contains(item.holder) && item.uses == 0) {
      if (choice == 0) {
        check(subject.lists.get(item.holder).remove(item), () -> "not listed");
        model.remove(item, RemovalCause.EXPLICIT);
      } else {
        item.uses++;
        onRelease(item, () -> {});
      }
    }
  }

  private void useOrInvalidate(CacheView<Integer, Item> view, Item item, int choice) {
    if (choice == 0) {
      view.invalidate(item.key);
      model.remove(item, RemovalCause.EXPLICIT);
    } else if (choice == 1) {
      CacheView.Pin<Item> pin = view.pin(item.key);
      checkValue(pin.value(), item);
      item.uses++;
      onRelease(item, pin::close);
    }
    checkValue(view.getIfPresent(item.key), choice == 0 ? null : item);
  }

  private void onRelease(Item item, Runnable close) {
    releases.add(
        () -> {
          operation = "release " + item;
          close.run();
          model.release(item);
        });
  }

  private void releaseOne() {
    if (!releases.isEmpty()) {
      releases.remove(random.nextInt(releases.size())).run();
    }
  }

  private void setLimits(ModelGroup group) {
    group.ownLimits = anyLimits(group.parent == null);
    operation = "setLimits of " + group;
    List<Pressure> budgets = group.parent == null ? model.budgets() : List.of();
    model.enforce(List.of(group), budgets, () -> group.real.setLimits(group.ownLimits));
  }

  private void setChildDefaults(ModelGroup group) {
    group.childDefaults = anyLimits(false);
    operation = "setChildDefaults of " + group;
    model.enforce(
        group.children, List.of(), () -> group.real.setChildDefaults(group.childDefaults));
  }

  private void reclaim(ModelGroup group, long bytes) {
    operation = "reclaim " + bytes + " from " + group;
    long before = group.usage();
    long[] freed = {0};
    Pressure request = new Pressure(group, null, before - bytes);
    Step step = model.reclaim(List.of(request), () -> freed[0] = group.real.reclaim(bytes));
    check(freed[0] == before - group.usage(), () -> "reported " + freed[0] + " bytes");
    if (freed[0] < bytes) {
      step.checkNothingLeft(request);
    }
  }

  private void dropCaches(ModelGroup group) {
    operation = "dropCaches of " + group;
    List<Item> idle = group.allItems();
    idle.removeIf(item -> item.uses > 0);
    long freed = group.real.dropCaches();
    check(freed == idle.size(), () -> "reported " + freed + " objects of " + idle);
    for (Item item : idle) {
      check(subject.hasLost(item), () -> "kept " + item);
      model.remove(item, RemovalCause.RECLAIMED);
    }
  }

  private void addGroup(ModelGroup parent) {
    if (model.root.subtree().size() < MAX_GROUPS) {
      ModelGroup child = parent.addChild("g" + names++);
      if (random.nextInt(4) > 0) {
        setLimits(child);
      }
    }
  }

  private void removeGroup(ModelGroup group) {
    if (group.parent == null) {
      return;
    }
    operation = "remove " + group;
    group.real.remove();
    for (Item item : group.allItems()) {
      if (item.isMapped() || item.uses == 0) {
        check(subject.hasLost(item), () -> "kept " + item);
        model.remove(item, RemovalCause.GROUP_REMOVED);
      }
    }
    for (Item survivor : group.allItems()) {
      survivor.group = group.parent;
      group.parent.items.add(survivor);
    }
    group.parent.children.remove(group);
  }

  private void moveBudget() {
    model.runBackground(); // Under the old budget.
    operation = "move a budget";
    long budget = random.nextInt(3) == 0 ? Limits.UNLIMITED : 100L * random.nextInt(40);
    (random.nextBoolean() ? subject.heapBudget : subject.offHeapBudget).set(budget);
    model.runBackground();
  }

  private void advanceClock() {
    model.runBackground(); // So that no reclaim is pending while the model expires entries.
    operation = "advance the clock";
    long now = subject.clock.addAndGet(TICK.toNanos());
    for (Item item : model.root.allItems()) {
      if (item.holder == Holder.EXPIRING_CACHE
          && item.isMapped()
          && now - item.createdNanos >= Subject.TIME_TO_LIVE.toNanos()) {
        if (random.nextBoolean()) {
          checkValue(subject.view(item.holder, item.group).getIfPresent(item.key), null);
        }
        model.remove(item, RemovalCause.EXPIRED);
      }
    }
    model.runBackground();
  }

  private static void checkValue(Item actual, Item expected) {
    check(Objects.equals(actual, expected), () -> "got " + actual + " in place of " + expected);
  }

  private Item newItem(Holder holder, ModelGroup group) {
    return new Item(holder, group, random.nextInt(KEYS), anySize(), subject.clock.get());
  }

  private long anySize() {
    int choice = random.nextInt(100);
    if (evenSizes) {
      return 100;
    } else if (choice < 5) {
      return 0;
    } else if (choice < 7) {
      return random.nextBoolean() ? 3L << 30 : 1L << 50;
    }
    return 1L + random.nextInt(choice < 40 ? 20 : choice < 88 ? 200 : 2_000);
  }

  private Limits anyLimits(boolean forRoot) {
    Limits limits = Limits.none();
    limits = random.nextInt(5) < 2 ? limits.withMin(50L * random.nextInt(24)) : limits;
    limits = random.nextInt(5) < 2 ? limits.withLow(50L * random.nextInt(30)) : limits;
    limits = random.nextInt(6) == 0 ? limits.withHigh(100L * random.nextInt(50)) : limits;
    return random.nextInt(4) < (forRoot ? 3 : 1)
        ? limits.withMax(100L * random.nextInt(50))
        : limits;
  }

  private ModelGroup anyGroup() {
    return pick(model.root.subtree());
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
