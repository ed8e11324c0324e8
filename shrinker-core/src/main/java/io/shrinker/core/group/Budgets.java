package io.shrinker.core.group;

import io.shrinker.api.Limits;
import java.lang.ref.Reference;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * The two budgets of the root, which pressure sources move. Each is one more limit, with a counter
 * of its own, so that a charge of one type never shows in the other. Unlike a max, a budget lets in
 * reservations, and bytes under a min, when it has no room.
 */
public final class Budgets {
  /** The heap source. It runs no user code and reclaims nothing. */
  public interface Watcher {
    /** Looks at the heap, unless another thread is doing so. */
    void poll();

    /** Looks only for an emergency, which cannot block, and returns whether one is on. */
    boolean checkWithoutAllocating();

    /** Hears that a reservation has been made, or is being closed. */
    void reserved(long bytes, boolean closing);
  }

  private final Budget heap;
  private final Budget offHeap;
  private final LongAdder heapReleased = new LongAdder();
  private volatile boolean emergency;
  private volatile @Nullable Watcher watcher;
  private volatile @Nullable Reference<Object> gcSentinel;

  Budgets(GroupNode root) {
    this.heap = new Budget(root, MemoryType.HEAP);
    this.offHeap = new Budget(root, MemoryType.OFF_HEAP);
  }

  /** Returns the counter of the budget that bytes of this type count against. */
  public LimitedCounter counter(MemoryType type) {
    return type == MemoryType.OFF_HEAP ? offHeap : heap;
  }

  /** Returns the budget that bytes of this type count against. */
  public long of(MemoryType type) {
    return counter(type).max();
  }

  /** Moves what the sources other than the heap allow of this type. Reclaims nothing. */
  public void set(MemoryType type, long bytes) {
    (type == MemoryType.OFF_HEAP ? offHeap : heap).bySources = bytes;
  }

  /** Returns what the heap source allows. */
  public long byHeap() {
    return heap.byHeap;
  }

  /** Moves what the heap source allows, and begins or ends an emergency. Reclaims nothing. */
  public void setByHeap(long bytes, boolean inEmergency) {
    emergency = inEmergency; // First, so that whoever reclaims for the new budget knows.
    heap.byHeap = bytes;
  }

  /** Returns what counts against that budget now. */
  public long used(MemoryType type) {
    return counter(type).get();
  }

  /** Returns whether the usage is above a budget that knows of the last GC. */
  public boolean isExceeded(MemoryType type) {
    noticeCollection();
    return used(type) > of(type);
  }

  /** Returns whether the heap is about to run out. */
  public boolean inEmergency() {
    return emergency;
  }

  /**
   * Has the watcher look at the heap if there has been a GC since it last did. A running thread can
   * do that long before a sleeping one gets a core.
   */
  public void noticeCollection() {
    if (hasUnreadCollection()) {
      Watcher present = watcher;
      if (present != null) {
        try {
          present.poll();
        } catch (OutOfMemoryError | StackOverflowError ignored) {
          // The caller may be halfway through a charge or a pass. The next poll tries again.
        }
      }
    }
  }

  /** Like {@link #noticeCollection}, for a thread that must not stop while it keeps others out. */
  public void noticeEmergency() {
    Watcher present = watcher;
    if (present != null && hasUnreadCollection()) {
      present.checkWithoutAllocating();
    }
  }

  /** Returns whether there has been a GC since the watcher last looked at the heap. */
  public boolean hasUnreadCollection() {
    Reference<Object> sentinel = gcSentinel;
    return sentinel != null && sentinel.refersTo(null);
  }

  /** Sets a reference that the next GC will clear. */
  public void setGcSentinel(Reference<Object> gcSentinel) {
    this.gcSentinel = gcSentinel;
  }

  /** Sets or removes the heap source. */
  public void setWatcher(@Nullable Watcher watcher) {
    this.watcher = watcher;
    heapReleased.add(0); // Its first call takes memory, and must not fall into an emergency.
  }

  /** Tells the heap source that a reservation has been made, or is being closed. */
  public void noteReservation(long bytes, boolean closing) {
    Watcher present = watcher;
    if (present != null) {
      try {
        present.reserved(bytes, closing);
      } catch (OutOfMemoryError | StackOverflowError ignored) {
        // It is only a hint, and a reservation that is being closed has yet to be uncharged.
      }
    }
  }

  /** Notes that a holder has given bytes up, which are garbage from now on. */
  public void noteRelease(MemoryType type, long bytes) {
    if (type == MemoryType.HEAP && watcher != null) {
      heapReleased.add(bytes);
    }
  }

  /** Returns the heap bytes that holders have given up while it was watched; it may wrap. */
  public long heapReleased() {
    return heapReleased.sum();
  }

  private static final class Budget extends LimitedCounter {
    private final MemoryType type;
    volatile long bySources = Limits.UNLIMITED;
    volatile long byHeap = Limits.UNLIMITED;

    Budget(GroupNode root, MemoryType type) {
      super(root);
      this.type = type;
    }

    @Override
    public long max() {
      return Math.min(bySources, byHeap);
    }

    @Override
    public long threshold() {
      return max();
    }

    @Override
    public MemoryType memoryType() {
      return type;
    }
  }
}
