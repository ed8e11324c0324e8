package io.shrinker.core.group;

import io.shrinker.api.Limits;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * The usage of one group's subtree, linked to its parent's.
 *
 * <p>A charge climbs from its group to the root, with a compare-and-set against each max, and is
 * undone if a level refuses. So no level is ever over its max by it, though a lower level may show
 * it for a moment. A removed group's ledger passes charges through, and its own sum means nothing.
 */
public final class Ledger extends ByteCount {
  private static final VarHandle PEAK;
  private static final VarHandle CLAIM;

  /** In {@link #charger}: more than one thread has charged. */
  private static final long SEVERAL = -1;

  static {
    try {
      MethodHandles.Lookup lookup = MethodHandles.lookup();
      PEAK = lookup.findVarHandle(Ledger.class, "peak", long.class);
      CLAIM = lookup.findVarHandle(Ledger.class, "claim", Claim.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private final GroupNode group;
  private final @Nullable Ledger parent;
  private volatile long max = Limits.UNLIMITED;

  /** The lower of high and max. */
  private volatile long threshold = Limits.UNLIMITED;

  private volatile long peak;
  private volatile long charger;
  private volatile @Nullable Claim claim;
  private volatile @Nullable ByteCount offHeap;
  private volatile @Nullable ByteCount reserved;
  private volatile @Nullable Protection protection;

  Ledger(GroupNode group, @Nullable Ledger parent) {
    this.group = group;
    this.parent = parent;
  }

  /** Charges every level, or none; returns the lowest group whose max refused, else null. */
  public @Nullable GroupNode tryCharge(Kind kind, long bytes) {
    // Looking first keeps a hopeless charge from inflating the levels below the one that refuses.
    for (Ledger level = this; level != null; level = level.parent) {
      if (level.max != Limits.UNLIMITED && level.get() > level.ceiling() - bytes) {
        return level.group;
      }
    }
    return climb(kind, bytes, true);
  }

  /** Charges every level, whatever its max. */
  public void charge(Kind kind, long bytes) {
    climb(kind, bytes, false);
  }

  /** Takes bytes that were charged off every level. */
  public void uncharge(Kind kind, long bytes) {
    for (Ledger level = this; level != null; level = level.parent) {
      if (kind != Kind.HEAP) {
        level.part(kind).subtract(bytes);
      }
      level.subtract(bytes);
      level.refreshProtection();
    }
  }

  private @Nullable GroupNode climb(Kind kind, long bytes, boolean keepMax) {
    // Fetched first, so that a full heap fails the charge before any level has it.
    ByteCount part = kind == Kind.HEAP ? null : part(kind);
    boolean limited = max != Limits.UNLIMITED;
    if (limited) {
      noteCharger();
    }
    long ceiling = limited && keepMax ? ceiling() : Limits.UNLIMITED;
    long usage = ceiling == Limits.UNLIMITED ? add(bytes) : addUpTo(bytes, ceiling);
    if (usage == REFUSED) {
      return group;
    }
    GroupNode full = parent == null ? null : parent.climb(kind, bytes, keepMax);
    if (full != null) {
      subtract(bytes);
    } else {
      if (part != null) {
        part.add(bytes);
      }
      raisePeak(usage);
      // Pairs with setLimits: this read sees a lower limit, or its setter sees this usage.
      if (usage > threshold) {
        group.tree().enforcer().enforceLater(group);
      }
    }
    refreshProtection();
    return full;
  }

  private void raisePeak(long usage) {
    long old = peak;
    while (usage > old && !PEAK.compareAndSet(this, old, usage)) {
      old = peak;
    }
  }

  private void noteCharger() {
    long known = charger;
    if (known != SEVERAL && known != Thread.currentThread().getId()) {
      synchronized (this) {
        charger = charger == 0 ? Thread.currentThread().getId() : SEVERAL;
      }
    }
  }

  /** Returns whether some of the usage may be another thread's charge that is not yet an object. */
  public boolean isChargedByOthers() {
    long known = charger;
    return known != 0 && known != Thread.currentThread().getId();
  }

  /** Returns the max in force. */
  public long max() {
    return max;
  }

  /** Returns the usage above which background reclaim begins. */
  public long threshold() {
    return threshold;
  }

  /** Returns the most that this thread may take the usage to: the max, less another's claim. */
  public long ceiling() {
    long limit = max;
    Claim held = claim;
    return held == null || held.isMine() || limit == Limits.UNLIMITED
        ? limit
        : Math.max(0, limit - held.bytes());
  }

  /** Returns the claim that stands, if any. */
  public @Nullable Claim claim() {
    return claim;
  }

  /** Replaces the claim if it is still that one. */
  public boolean replaceClaim(@Nullable Claim expected, @Nullable Claim next) {
    return CLAIM.compareAndSet(this, expected, next);
  }

  /** Returns the part of the usage that the heap budget counts. */
  public long onHeap() {
    return Math.max(0, get() - offHeap());
  }

  /** Returns the part of the usage that off-heap shrinkers hold. */
  public long offHeap() {
    ByteCount part = offHeap;
    return part == null ? 0 : part.get();
  }

  /** Returns the part of the usage that reservations hold. */
  public long reserved() {
    ByteCount part = reserved;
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

  private ByteCount part(Kind kind) {
    ByteCount part = kind == Kind.OFF_HEAP ? offHeap : reserved;
    if (part != null) {
      return part;
    }
    if (parent != null) {
      parent.part(kind); // A level that has a part can count on those above it having theirs.
    }
    return makePart(kind);
  }

  private synchronized ByteCount makePart(Kind kind) {
    if (kind == Kind.OFF_HEAP) {
      if (offHeap == null) {
        offHeap = new ByteCount();
      }
      return offHeap;
    }
    if (reserved == null) {
      reserved = new ByteCount();
    }
    return reserved;
  }

  /** Room under a max that a charger keeps for itself, after others took what it had freed. */
  public record Claim(Thread owner, long bytes, long sinceNanos) {
    /** Returns whether this thread made the claim. */
    public boolean isMine() {
      return owner.equals(Thread.currentThread());
    }
  }
}
