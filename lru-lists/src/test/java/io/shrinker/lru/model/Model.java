package io.shrinker.lru.model;

import static io.shrinker.lru.model.Step.check;

import io.shrinker.api.GroupStats;
import io.shrinker.lru.RemovalCause;
import io.shrinker.lru.model.Item.Holder;
import io.shrinker.lru.model.Subject.Heard;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;

/** Keeps the reference tree in step with the {@link Subject}, and compares the two. */
final class Model {
  /** Values this large could fill the listeners' backlog, which would make a put wait. */
  private static final long LARGE = 1 << 20;

  final ModelGroup root;
  private final Subject subject;
  private final Set<Item> unheard = new HashSet<>();

  Model(Subject subject) {
    this.subject = subject;
    this.root = new ModelGroup(subject.manager.root(), null);
  }

  Item find(Holder holder, ModelGroup group, int key) {
    return group.items.stream()
        .filter(item -> item.holder == holder && item.key == key && item.isMapped())
        .findAny()
        .orElse(null);
  }

  /** Takes an item out of its holder. A pinned value stays charged until it is released. */
  void remove(Item item, RemovalCause cause) {
    item.cause = cause;
    if (item.uses == 0) {
      item.group.items.remove(item);
      if (item.holder.isCache() && item.holder != Holder.PLAIN_CACHE) {
        unheard.add(item);
      }
    }
  }

  /** Ends one use of an item. */
  void release(Item item) {
    item.uses--;
    if (item.cause != null || item.holder == Holder.RESERVATION) {
      remove(item, item.cause);
    }
  }

  /** Runs an operation that may reclaim under those pressures, and checks the victims. */
  Step reclaim(List<Pressure> pressures, Runnable operation) {
    Step step = new Step(root, pressures, null);
    operation.run();
    step.checkVictims(dropVictims());
    return step;
  }

  /** Runs an operation that must bring groups under their high and max, if it can. */
  void enforce(List<ModelGroup> groups, List<Pressure> budgets, Runnable operation) {
    List<Pressure> exceeded = new ArrayList<>(budgets);
    for (ModelGroup group : groups) {
      exceeded.add(
          new Pressure(group, null, Math.min(group.limits().high(), group.limits().max())));
    }
    exceeded.removeIf(limit -> !limit.lacksRoomFor(0));
    Step step = reclaim(exceeded, operation);
    exceeded.stream().filter(limit -> limit.lacksRoomFor(0)).forEach(step::checkNothingLeft);
  }

  /** Runs an operation that charges for an item, and returns whether the item was accepted. */
  boolean charge(Item item, BooleanSupplier operation) {
    Item old = item.holder.isCache() ? find(item.holder, item.group, item.key) : null;
    long replacedBytes = old == null || old.uses > 0 ? 0 : old.bytes;
    boolean grows = item.bytes > replacedBytes;
    Pressure budget = budget(item.holder.isOffHeap());
    boolean overBudget = budget.lacksRoomFor(0);
    List<Pressure> limits = new ArrayList<>();
    item.group.pathBelow(null).forEach(at -> limits.add(new Pressure(at, null, at.limits().max())));
    List<Pressure> full = new ArrayList<>(limits);
    full.add(budget);
    full.removeIf(limit -> !limit.lacksRoomFor(item.bytes - replacedBytes));
    if (item.holder != Holder.RESERVATION) {
      limits.add(budget); // A reservation is reclaimed for, but never refused.
    }
    Step step = new Step(root, full, item);
    boolean hopeless =
        grows && limits.stream().anyMatch(limit -> full.contains(limit) && step.isHopeless(limit));
    // A refused charger still trims an exceeded budget, which may hide why it was refused.
    boolean ruledOut = overBudget && limits.contains(budget) && step.mayBeHopeless(budget);

    boolean accepted = operation.getAsBoolean();

    if (old != null) {
      remove(old, RemovalCause.REPLACED);
    }
    List<Item> victims = dropVictims();
    step.checkVictims(victims);
    check(!hopeless || overBudget || victims.isEmpty(), () -> "evicted in vain: " + victims);
    if (!accepted) {
      check(grows, () -> "refused although it needs no room");
      if (!ruledOut) {
        step.checkRefusal(limits, replacedBytes);
      }
      return false;
    }
    if (old == null) {
      step.checkExchange();
    }
    item.group.items.add(item);
    for (Pressure limit : limits) {
      check(
          !grows || !limit.lacksRoomFor(0) || (limit.isBudget() && liesUnderMin(item.group)),
          () -> "accepted past " + limit);
    }
    return true;
  }

  private boolean liesUnderMin(ModelGroup group) {
    return group.pathBelow(root).stream().anyMatch(at -> at.usage() <= at.limits().min());
  }

  List<Pressure> budgets() {
    return List.of(budget(false), budget(true));
  }

  private Pressure budget(boolean offHeap) {
    return new Pressure(
        root, offHeap, (offHeap ? subject.offHeapBudget : subject.heapBudget).get());
  }

  private List<Item> dropVictims() {
    List<Item> victims = root.allItems();
    victims.removeIf(item -> !subject.hasLost(item));
    victims.forEach(victim -> remove(victim, RemovalCause.RECLAIMED));
    return victims;
  }

  boolean needsBackground() {
    return unheard.stream().anyMatch(item -> item.bytes >= LARGE);
  }

  /** Lets background reclaim and the listeners run, and checks that each removal is heard once. */
  void runBackground() {
    enforce(root.subtree(), budgets(), subject::runBackground);
    while (!subject.heard.isEmpty()) {
      Heard heard = subject.heard.remove();
      RemovalCause expected = heard.item().cause;
      check(unheard.remove(heard.item()), () -> "not due, or heard twice: " + heard);
      // The charge for a new value may evict the old one first, and so may background reclaim
      // before the timer gets to an expired one.
      boolean mayBeEvicted = expected == RemovalCause.REPLACED || expected == RemovalCause.EXPIRED;
      check(
          heard.cause() == expected || (mayBeEvicted && heard.cause() == RemovalCause.RECLAIMED),
          () -> heard + " should be " + expected);
    }
    check(unheard.isEmpty(), () -> "never heard of " + unheard);
  }

  void checkCounters() {
    for (ModelGroup group : root.subtree()) {
      GroupStats stats = group.real.stats();
      check(
          group.real.usage() == group.usage()
              && stats.offHeap() == group.bytes(item -> item.holder.isOffHeap())
              && stats.reserved() == group.bytes(item -> item.holder == Holder.RESERVATION)
              && stats.peak() >= group.usage(),
          () -> "the counters of " + group + " are wrong: " + stats);
      check(group.real.limits().equals(group.limits()), () -> "wrong limits in " + group);
    }
  }
}
