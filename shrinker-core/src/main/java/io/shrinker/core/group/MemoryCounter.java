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
 * <p>Any call may overflow the stack, even where the same call has just fitted, since compiled and
 * interpreted frames differ in size. A level that kept bytes which the others lack would be wrong
 * for good. So a charge or an uncharge that throws has changed no level's usage, and one that
 * returns has changed all: bytes that cannot be subtracted are noted as {@link #stranded}.
 *
 * <p>Heap charges do not lock. The monitor makes the off-heap and reserved parts change together
 * with the sum, and is held for one level at a time.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // See stranded.
public final class MemoryCounter extends LimitedCounter {
  private static final VarHandle PEAK =
      fieldVarHandle(lookup(), "peak", VarHandle.class, MemoryCounter.class, long.class);

  private final @Nullable MemoryCounter parent;
  private volatile long max = Limits.UNLIMITED;

  /** The lower of high and max. */
  private volatile long threshold = Limits.UNLIMITED;

  private volatile long peak;
  private volatile @Nullable ChargeCounter offHeap;
  private volatile @Nullable ChargeCounter reserved;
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
    LimitedCounter full = changeLevels(type, bytes, true, keepMax, keepBudget);
    try {
      // A charge that its budget has refused has reached no level.
      boolean reached = full == null || full instanceof MemoryCounter;
      for (MemoryCounter level = this; reached && level != null; level = level.parent) {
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

  /**
   * Adds or subtracts at every level and in the budget, and returns null or a counter that refused.
   * One method does both, because a charge that fails must subtract and may be unable to call.
   */
  private @Nullable LimitedCounter changeLevels(
      MemoryType type, long bytes, boolean add, boolean keepMax, boolean keepBudget) {
    LimitedCounter budget = group.tree().budgets().counter(type);
    MemoryCounter end = null;
    VirtualMachineError failure = null;
    if (add) {
      // The budget comes first: an off-heap charge that its budget refuses must not show under a
      // max that heap entries share, even for a moment.
      if (!budget.tryAdd(bytes, keepBudget)) {
        return budget;
      }
      end = this;
      try {
        while (end != null && end.tryAdd(type, bytes, keepMax)) {
          end = end.parent;
        }
      } catch (VirtualMachineError noStackOrHeap) {
        failure = noStackOrHeap;
      }
      if (end == null) {
        return null;
      }
    }
    LimitedCounter refused = end;
    for (MemoryCounter level = this; level != null && level != end; level = level.parent) {
      try {
        if (!level.subtract(type, bytes) && !add) {
          refused = level;
        }
      } catch (VirtualMachineError noStackOrHeap) {
        ChargeCounter part = type == MemoryType.OFF_HEAP ? level.offHeap : level.reserved;
        part = type == MemoryType.HEAP ? null : part;
        try {
          synchronized (level) {
            level.stranded += bytes;
            if (part != null) {
              part.stranded += bytes;
            }
          }
        } catch (StackOverflowError onEntry) {
          level.stranded += bytes;
          if (part != null) {
            part.stranded += bytes;
          }
        }
      }
    }
    try {
      if (budget.subtract(bytes) == REFUSED && !add) {
        refused = budget;
      }
    } catch (VirtualMachineError noStackOrHeap) {
      try {
        synchronized (budget) {
          budget.stranded += bytes;
        }
      } catch (StackOverflowError onEntry) {
        budget.stranded += bytes;
      }
    }
    if (failure != null) {
      throw failure;
    }
    return refused;
  }

  /** Changes nothing if it throws. */
  private boolean tryAdd(MemoryType type, long bytes, boolean keepMax) {
    if (type == MemoryType.HEAP) {
      return tryAdd(bytes, keepMax);
    }
    ChargeCounter part = part(type);
    synchronized (this) {
      part.subtractStranded();
      if (!tryAdd(bytes, keepMax)) {
        return false;
      }
      try {
        part.add(bytes);
      } catch (VirtualMachineError noStackOrHeap) {
        stranded += bytes;
        throw noStackOrHeap;
      }
      return true;
    }
  }

  /** Changes nothing if it throws. */
  private boolean subtract(MemoryType type, long bytes) {
    if (type == MemoryType.HEAP) {
      return subtract(bytes) != REFUSED;
    }
    ChargeCounter part = part(type);
    synchronized (this) {
      if (part.subtract(bytes) == REFUSED) {
        return false;
      }
      try {
        return subtract(bytes) != REFUSED;
      } catch (VirtualMachineError noStackOrHeap) {
        stranded += bytes;
        return true;
      }
    }
  }

  private void afterCharge() {
    long usage = net();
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
    boolean balanced = changeLevels(type, bytes, false, false, false) == null;
    try {
      for (MemoryCounter level = this; level != null; level = level.parent) {
        level.refreshProtection();
      }
      group.tree().budgets().noteRelease(type, bytes);
    } catch (VirtualMachineError ignored) {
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
    ChargeCounter part = offHeap;
    return part == null ? 0 : part.net();
  }

  public long reserved() {
    ChargeCounter part = reserved;
    return part == null ? 0 : part.net();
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

  private ChargeCounter part(MemoryType type) {
    ChargeCounter part = type == MemoryType.OFF_HEAP ? offHeap : reserved;
    if (part != null) {
      return part;
    }
    if (parent != null) {
      parent.part(type); // A level that has a part can count on those above it having theirs.
    }
    synchronized (this) {
      if (type == MemoryType.OFF_HEAP) {
        offHeap = offHeap == null ? new ChargeCounter() : offHeap;
        return offHeap;
      }
      reserved = reserved == null ? new ChargeCounter() : reserved;
      return reserved;
    }
  }
}
