package io.shrinker.core.group;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.api.Limits;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The usage of one group's subtree, linked to its parent's, as Linux's {@code page_counter} is.
 *
 * <p>A charge is added to its budget, and then to each level from its group up to the root, with a
 * compare-and-set against each limit. It is undone if a level refuses. So no level is ever over its
 * max because of the charge, though a lower level may show it for a moment. A removed group's
 * counter passes charges through, and its own sum means nothing.
 *
 * <p>A caller may be about to overflow its stack, and a charge that reached only some levels would
 * be lost for good. So the sums are all changed by loops that make the same shallow calls: if the
 * first call fits on the stack, the others do too.
 *
 * <p>Heap charges do not lock. The monitor makes the off-heap and reserved parts change together
 * with the sum, and is held for one level at a time.
 */
public final class MemoryCounter extends LimitedCounter {
  private static final VarHandle PEAK =
      fieldVarHandle(lookup(), "peak", VarHandle.class, MemoryCounter.class, long.class);

  private final @Nullable MemoryCounter parent;
  private volatile long max = Limits.UNLIMITED;

  /** The lower of high and max. */
  private volatile long threshold = Limits.UNLIMITED;

  private volatile long peak;
  private volatile @Nullable SaturatingCounter offHeap;
  private volatile @Nullable SaturatingCounter reserved;
  private volatile @Nullable Protection protection;

  MemoryCounter(GroupNode group, @Nullable MemoryCounter parent) {
    super(group);
    this.parent = parent;
  }

  /** Charges every level, or none; returns the lowest limit that had no room, else null. */
  public @Nullable LimitedCounter chargeOrFindFull(
      MemoryType type, long bytes, boolean keepBudget) {
    // Check first, so that a charge bound to fail does not inflate the levels below the full one.
    for (MemoryCounter level = this; level != null; level = level.parent) {
      if (level.max != Limits.UNLIMITED && !level.hasRoom(bytes)) {
        return level;
      }
    }
    return addUpwards(type, bytes, true, keepBudget);
  }

  /** Charges every level, whatever its max. */
  public void charge(MemoryType type, long bytes) {
    addUpwards(type, bytes, false, false);
  }

  private @Nullable LimitedCounter addUpwards(
      MemoryType type, long bytes, boolean keepMax, boolean keepBudget) {
    if (type != MemoryType.HEAP) {
      part(type); // Made first, so that a full heap fails the charge before any level has it.
    }
    // The budget comes first: an off-heap charge that its budget refuses must not show under a max
    // that heap entries share, even for a moment.
    LimitedCounter budget = group.tree().budgets().counter(type);
    if (!budget.tryAdd(bytes, keepBudget)) {
      return budget;
    }
    MemoryCounter full = this;
    try {
      while (full != null && full.tryAdd(type, bytes, keepMax)) {
        full = full.parent;
      }
    } finally {
      if (full != null) {
        for (MemoryCounter level = this; level != null && level != full; level = level.parent) {
          level.subtract(type, bytes);
        }
        budget.subtract(bytes);
      }
    }
    try {
      for (MemoryCounter level = this; level != null; level = level.parent) {
        level.refreshProtection();
        if (full == null) {
          level.afterCharge();
        }
      }
    } catch (StackOverflowError ignored) {
      // The charge stands, so it must not look failed. The next charge repeats these steps.
    }
    return full;
  }

  private boolean tryAdd(MemoryType type, long bytes, boolean keepMax) {
    if (type == MemoryType.HEAP) {
      return tryAdd(bytes, keepMax);
    }
    SaturatingCounter part = part(type);
    synchronized (this) {
      return tryAdd(bytes, keepMax) && part.add(bytes) != REFUSED;
    }
  }

  private boolean subtract(MemoryType type, long bytes) {
    if (type == MemoryType.HEAP) {
      return subtract(bytes) != REFUSED;
    }
    SaturatingCounter part = part(type);
    synchronized (this) {
      return part.subtract(bytes) != REFUSED && subtract(bytes) != REFUSED;
    }
  }

  private void afterCharge() {
    long usage = get();
    long old = peak;
    while (usage > old && !PEAK.compareAndSet(this, old, usage)) {
      old = peak;
    }
    // Pairs with setLimits: this read sees a lower limit, or its setter sees this usage.
    if (usage > threshold) {
      group.tree().reclaimHooks().enforceLater(group);
    }
  }

  /** Takes bytes off every level, and returns false if a sum would have gone negative. */
  public boolean uncharge(MemoryType type, long bytes) {
    Budgets budgets = group.tree().budgets();
    boolean balanced = true;
    for (MemoryCounter level = this; level != null; level = level.parent) {
      balanced &= level.subtract(type, bytes);
    }
    balanced &= budgets.counter(type).subtract(bytes) != REFUSED;
    try {
      for (MemoryCounter level = this; level != null; level = level.parent) {
        level.refreshProtection();
      }
      budgets.noteRelease(type, bytes);
    } catch (StackOverflowError ignored) {
      // The uncharge stands, so it must not look failed.
    }
    return balanced;
  }

  /** Adds to the {@link #pendingFrees} of every level, or takes from them if negative. */
  public void addPendingFrees(MemoryType type, long change) {
    group.tree().budgets().counter(type).changePendingFrees(change);
    for (MemoryCounter level = this; level != null; level = level.parent) {
      level.changePendingFrees(change);
    }
  }

  @Override
  public long max() {
    return max;
  }

  @Override
  public long threshold() {
    return threshold;
  }

  /** Returns what shrinkers of that type, or of both types, have charged. */
  public long charged(@Nullable MemoryType type) {
    long usage = usage();
    if (offHeap == null && reserved == null) {
      return type == MemoryType.OFF_HEAP ? 0 : usage;
    }
    // The parts change together with the sum, under this monitor. Without it, an off-heap charge
    // that had reached only one of the two would pass for heap bytes.
    synchronized (this) {
      return type == MemoryType.OFF_HEAP
          ? offHeap()
          : Math.max(0, usage() - reserved() - (type == null ? 0 : offHeap()));
    }
  }

  public long offHeap() {
    SaturatingCounter part = offHeap;
    return part == null ? 0 : part.get();
  }

  public long reserved() {
    SaturatingCounter part = reserved;
    return part == null ? 0 : part.get();
  }

  /** Returns null unless this group, or one below it, has ever had a min or a low. */
  public @Nullable Protection protection() {
    return protection;
  }

  long peak() {
    return peak;
  }

  /** Puts limits into force. The caller holds the group's lock. */
  void setLimits(Limits limits) {
    max = limits.max();
    threshold = Math.min(limits.high(), limits.max());
    if (protection != null || limits.min() > 0 || limits.low() > 0) {
      ensureProtection().set(limits.min(), limits.low());
    }
  }

  private Protection ensureProtection() {
    Protection existing = protection;
    if (existing != null) {
      return existing;
    }
    Protection above = parent == null ? null : parent.ensureProtection();
    synchronized (this) {
      if (protection == null) {
        protection = new Protection(group, above);
      }
      return protection;
    }
  }

  private void refreshProtection() {
    Protection own = protection;
    if (own != null) {
      own.refresh();
    }
  }

  private SaturatingCounter part(MemoryType type) {
    SaturatingCounter part = type == MemoryType.OFF_HEAP ? offHeap : reserved;
    if (part != null) {
      return part;
    }
    if (parent != null) {
      parent.part(type); // A level that has a part can count on those above it having theirs.
    }
    synchronized (this) {
      if (type == MemoryType.OFF_HEAP) {
        offHeap = offHeap == null ? new SaturatingCounter() : offHeap;
        return offHeap;
      }
      reserved = reserved == null ? new SaturatingCounter() : reserved;
      return reserved;
    }
  }
}
