package io.shrinker.core.group;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import io.shrinker.api.Limits;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Bytes that count against one limit: a group's max, or one of the root's budgets. Direct reclaim
 * works on this class, so it treats both alike.
 *
 * <p>A CAS against {@link #ceiling} keeps a refusable charge from passing the limit. The monitor
 * serializes writes to {@link #charger}, {@link #pendingFrees} and {@link #stranded}; only counters
 * are locked under it.
 */
public abstract class LimitedCounter extends ChargeCounter {
  private static final VarHandle HELD_ROOM =
      fieldVarHandle(lookup(), "heldRoom", VarHandle.class, LimitedCounter.class, HeldRoom.class);

  /** In {@link #charger}: more than one thread has charged. */
  private static final long SEVERAL = -1;

  final GroupNode group;

  /** The ID of the only thread that has charged under a limit; 0 if none has. */
  private volatile long charger;

  private volatile @Nullable HeldRoom heldRoom;
  private volatile @Nullable SaturatingCounter pendingFrees;

  LimitedCounter(GroupNode group) {
    this.group = group;
  }

  /** Returns the limit in force, or {@link Limits#UNLIMITED}. */
  public abstract long max();

  /** Returns the usage above which background reclaim begins. */
  public long threshold() {
    return max();
  }

  /** Returns the one type of shrinker whose bytes are counted, or null if both are. */
  public @Nullable MemoryType memoryType() {
    return null;
  }

  public final GroupNode group() {
    return group;
  }

  /** Returns the bytes counted; 0 for a removed group. */
  public final long usage() {
    return group.isRemoved() ? 0 : net();
  }

  /** Returns the part of the usage that shrinkers have evicted, but will uncharge only later. */
  public final long pendingFrees() {
    SaturatingCounter pending = pendingFrees;
    return pending == null ? 0 : pending.get();
  }

  final synchronized void changePendingFrees(long change) {
    SaturatingCounter pending = pendingFrees == null ? new SaturatingCounter() : pendingFrees;
    pendingFrees = pending;
    if (change >= 0) {
      pending.add(change);
    } else {
      pending.subtract(-change);
    }
  }

  public final boolean hasRoom(long bytes) {
    return room() >= bytes;
  }

  /** Returns the bytes that this thread may still add; negative if the limit is passed. */
  public final long room() {
    long ceiling = ceiling();
    return ceiling == Limits.UNLIMITED ? Long.MAX_VALUE : ceiling - net();
  }

  /** Adds bytes, unless the limit is to be kept and leaves no room. */
  final boolean tryAdd(long bytes, boolean keepLimit) {
    if (stranded != 0) {
      synchronized (this) {
        subtractStranded();
      }
    }
    long known = charger;
    if (known != SEVERAL
        && threshold() != Limits.UNLIMITED
        && known != Thread.currentThread().getId()) {
      synchronized (this) {
        charger = charger == 0 ? Thread.currentThread().getId() : SEVERAL;
      }
    }
    long ceiling = keepLimit ? ceiling() : Limits.UNLIMITED;
    return (ceiling == Limits.UNLIMITED ? add(bytes) : addUpTo(bytes, ceiling)) != REFUSED;
  }

  /** Returns whether another thread has ever charged here, and so may have a charge in flight. */
  public final boolean wasEverChargedByOthers() {
    long known = charger;
    return known != 0 && known != Thread.currentThread().getId();
  }

  /** Returns the max, less the room that another thread holds. */
  public final long ceiling() {
    long limit = max();
    HeldRoom held = heldRoom;
    return held != null && held.isHeldByAnother() && limit != Limits.UNLIMITED
        ? Math.max(0, limit - held.bytes)
        : limit;
  }

  /** Returns the hold in force, if any. */
  public final @Nullable HeldRoom heldRoom() {
    HeldRoom held = heldRoom;
    return held == null || held.owner == null ? null : held;
  }

  /** Installs a hold, unless another thread has one that is no older than the timeout. */
  public final boolean tryHold(HeldRoom next, long timeoutNanos) {
    HeldRoom held = heldRoom;
    return (held == null
            || !held.isHeldByAnother()
            || next.sinceNanos - held.sinceNanos > timeoutNanos)
        && HELD_ROOM.compareAndSet(this, held, next);
  }

  /** Room that a charging thread holds for itself, after other threads took what it had freed. */
  public static final class HeldRoom {
    /** Null once the hold has ended. A bare field, so that ending it cannot overflow the stack. */
    public volatile @Nullable Thread owner = Thread.currentThread();

    private final long bytes;
    private final long sinceNanos;

    public HeldRoom(long bytes, long sinceNanos) {
      this.bytes = bytes;
      this.sinceNanos = sinceNanos;
    }

    private boolean isHeldByAnother() {
      Thread thread = owner;
      return thread != null && !thread.equals(Thread.currentThread());
    }
  }
}
