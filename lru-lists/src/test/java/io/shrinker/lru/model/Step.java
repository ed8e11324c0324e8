package io.shrinker.lru.model;

import io.shrinker.api.Limits;
import io.shrinker.lru.model.Item.Holder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;

/**
 * The rules of docs/concepts.md, applied to one operation. The model does not predict the victims,
 * which are the eviction policy's choice. A step notes the state before the operation, is shown the
 * victims afterwards, and fails if the documents forbid any of them, or demand more.
 */
final class Step {
  private final List<Pressure> pressures;
  private final List<ModelGroup> groups;
  private final List<Item> itemsBefore;
  private final Map<ModelGroup, Long> usageBefore = new HashMap<>();

  /** What the operation charges for, if anything. */
  private final Item charge;

  private List<Item> victims = List.of();

  Step(ModelGroup root, List<Pressure> pressures, Item charge) {
    this.pressures = pressures;
    this.charge = charge;
    this.groups = root.subtree();
    this.itemsBefore = root.allItems();
    groups.forEach(group -> usageBefore.put(group, group.usage()));
  }

  static void check(boolean holds, Supplier<String> otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise.get());
    }
  }

  /** Checks the victims, which the model has dropped. The model does not hold the charge yet. */
  void checkVictims(List<Item> evicted) {
    victims = evicted;
    for (Item victim : victims) {
      check(victim.uses == 0, () -> "evicted while in use: " + victim);
      check(
          pressures.stream().anyMatch(pressure -> pressure.reaches(victim)),
          () -> "evicted for no limit of its own group and kind: " + victim);
    }
    for (ModelGroup group : victims.isEmpty() ? List.<ModelGroup>of() : groups) {
      if (charge == null || !group.contains(charge.group)) {
        check(!isBreached(group, Limits::min), () -> "min of " + group + " lost to " + victims);
        check(
            !isBreached(group, Limits::low)
                || pressuresOn(group).stream().anyMatch(on -> findTakeable(on, true, null) == null),
            () -> "low of " + group + " lost to " + victims + " beside unprotected memory");
      }
    }
  }

  /** Checks that reclaim did not stop short while it could have gone on. */
  void checkNothingLeft(Pressure unmet) {
    Item left = findTakeable(unmet, false, null);
    check(left == null, () -> unmet + " is not met, although " + left + " could go");
  }

  /**
   * Checks a refusal.
   *
   * @param limits the limits that count the charge
   * @param replacedBytes what the refusal itself has uncharged
   */
  void checkRefusal(List<Pressure> limits, long replacedBytes) {
    check(
        limits.stream()
            .anyMatch(
                limit ->
                    limit.lacksRoomFor(charge.bytes + replacedBytes)
                        && mayRefuse(limit, replacedBytes)),
        () -> "refused although room could be made, having evicted " + victims);
  }

  /** Checks that a charger's own protected groups gave no more than it put back, and one object. */
  void checkExchange() {
    for (ModelGroup group : charge.group.pathBelow(null)) {
      long largest =
          victims.stream()
              .filter(v -> group.contains(v.group))
              .mapToLong(v -> v.bytes)
              .max()
              .orElse(0);
      check(
          !isBreached(group, Limits::min)
              || group.usage() + charge.bytes + largest > line(group, Limits::min),
          () -> "an exchange of " + victims + " left " + group + " far below its min");
    }
  }

  /** Returns whether the charge could not fit even if all went that may go for its sake. */
  boolean isHopeless(Pressure limit) {
    boolean mayLieUnderMin =
        limit.isBudget()
            && charge.group.pathBelow(limit.top()).stream()
                .anyMatch(
                    at -> charge.bytes + at.bytes(i -> !limit.reaches(i)) <= at.limits().min());
    return !mayLieUnderMin
        && charge.bytes + kept(limit.top(), limit, at -> isAssured(at, limit, Limits::min))
            > limit.limit();
  }

  /** Like {@link #isHopeless}, but every min counts in full, whatever its share. */
  boolean mayBeHopeless(Pressure limit) {
    return charge.bytes + kept(limit.top(), limit, at -> true) > limit.limit();
  }

  private boolean mayRefuse(Pressure limit, long replacedBytes) {
    if (mayBeHopeless(limit)) {
      return true;
    }
    // An exchange frees no more than the charge puts back, so it cannot mend an exceeded limit.
    long over = limit.usage() + charge.bytes - limit.limit();
    boolean exchanges = !limit.lacksRoomFor(replacedBytes) && over <= charge.group.usage();
    return findTakeable(limit, false, null) == null
        && (!exchanges || findTakeable(limit, false, charge.group) == null);
  }

  /** Returns the reservations, and what the chosen groups off the charger's path hold under min. */
  private long kept(ModelGroup group, Pressure limit, Predicate<ModelGroup> chosen) {
    long below = group.sumOfChildren(child -> kept(child, limit, chosen));
    for (Item item : group.items) {
      below += item.holder == Holder.RESERVATION && limit.counts(item) ? item.bytes : 0;
    }
    if (group.contains(charge.group) || !chosen.test(group)) {
      return below;
    }
    // Bytes of the other kind use the min up first.
    long underMin = Math.min(group.limits().min(), group.usage());
    return Math.max(below, underMin - group.bytes(item -> !limit.counts(item)));
  }

  private List<Pressure> pressuresOn(ModelGroup group) {
    List<Pressure> found = new ArrayList<>(pressures);
    found.removeIf(on -> victims.stream().noneMatch(v -> on.reaches(v) && group.contains(v.group)));
    return found;
  }

  private long line(ModelGroup group, ToLongFunction<Limits> setting) {
    return Math.min(setting.applyAsLong(group.limits()), usageBefore.get(group));
  }

  private boolean isBreached(ModelGroup group, ToLongFunction<Limits> setting) {
    List<Pressure> on = group.usage() < line(group, setting) ? pressuresOn(group) : List.of();
    return !on.isEmpty() && on.stream().allMatch(pressure -> isAssured(group, pressure, setting));
  }

  /** Returns whether the pressure comes from above, and no setting on the way is overcommitted. */
  private boolean isAssured(ModelGroup group, Pressure pressure, ToLongFunction<Limits> setting) {
    if (group.contains(pressure.top())) {
      return false;
    }
    for (ModelGroup above : group.parent.pathBelow(pressure.top())) {
      long cap = setting.applyAsLong(above.limits());
      if (cap > 0 && above.sumOfChildren(child -> claim(child, setting)) > cap) {
        return false;
      }
    }
    return true;
  }

  private long claim(ModelGroup group, ToLongFunction<Limits> setting) {
    long own = setting.applyAsLong(group.limits());
    long charged = charge != null && group.contains(charge.group) ? charge.bytes : 0;
    return own > 0
        ? Math.min(own, usageBefore.get(group) + charged)
        : group.sumOfChildren(child -> claim(child, setting));
  }

  /**
   * Returns an item that reclaim could take now without crossing any protection, or null.
   *
   * @param owner if not null, looks only at this group's own items, whose protection does not count
   */
  private Item findTakeable(Pressure pressure, boolean withLow, ModelGroup owner) {
    for (Item item : owner != null ? owner.items : pressure.top().allItems()) {
      if (item.uses == 0 && item.bytes > 0 && pressure.reaches(item)) {
        long needed = Math.max(item.bytes, meanSizeAtMost(item));
        if (owner != null
            || item.group.pathBelow(pressure.top()).stream()
                .allMatch(at -> hasAboveProtection(at, needed, withLow))) {
          return item;
        }
      }
    }
    return null;
  }

  private static boolean hasAboveProtection(ModelGroup group, long bytes, boolean withLow) {
    long line = Math.max(group.limits().min(), withLow ? group.limits().low() : 0);
    return line == 0 || group.usage() - line >= bytes;
  }

  /** A protected group may keep less than an account's mean object above its line. */
  private long meanSizeAtMost(Item item) {
    long bytes = 0;
    for (Item other : itemsBefore) {
      bytes += other.holder == item.holder && other.group.equals(item.group) ? other.bytes : 0;
    }
    long count =
        item.group.items.stream().filter(i -> i.holder == item.holder && i.uses == 0).count();
    return (bytes + count - 1) / count;
  }
}
