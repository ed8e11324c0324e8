package io.shrinker.core.group;

import io.shrinker.api.Limits;
import java.lang.ref.Reference;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * The root's heap and off-heap budgets, which pressure sources set. Each is one more limit, with
 * its own counter. Unlike a max, a full budget still admits reservations, and bytes under a min.
 *
 * <p>No locks. Setting a budget reclaims nothing: the source must then call {@link ReclaimHooks}.
 */
public final class Budgets {
  /** The heap monitor, as charging threads call it. It runs no user code and reclaims nothing. */
  public interface Watcher {
    /** Samples the heap and updates the budget, unless another thread is doing so. */
    void poll();

    /** Checks only for an emergency, without blocking, and returns whether there is one. */
    boolean checkWithoutAllocating();

    void reserved(long bytes, boolean closing);
  }

  private final Budget heap;
  private final Budget offHeap;
  private final LongAdder heapReleased = new LongAdder();
  private final AtomicLong collectedBytes = new AtomicLong();
  private volatile boolean emergency;
  private volatile boolean soft;
  private volatile int excessChurn;
  private volatile @Nullable Watcher watcher;
  private volatile @Nullable Reference<Object> gcSentinel;

  Budgets(GroupNode root) {
    this.heap = new Budget(root, MemoryType.HEAP);
    this.offHeap = new Budget(root, MemoryType.OFF_HEAP);
  }

  public LimitedCounter counter(MemoryType type) {
    return type == MemoryType.OFF_HEAP ? offHeap : heap;
  }

  public long of(MemoryType type) {
    return counter(type).max();
  }

  /** Sets the lowest budget of the sources other than the heap monitor. */
  public void set(MemoryType type, long bytes) {
    (type == MemoryType.OFF_HEAP ? offHeap : heap).bySources = bytes;
  }

  public long byHeap() {
    return heap.byHeap;
  }

  /** Sets the heap monitor's budget, and begins or ends an emergency. */
  public void setByHeap(long bytes, boolean inEmergency) {
    emergency = inEmergency; // First, so that whoever reclaims for the new budget knows.
    heap.byHeap = bytes;
  }

  public long used(MemoryType type) {
    return counter(type).net();
  }

  /** Returns what heap shrinkers have charged, leaving out the reservations. */
  public long heapCharged() {
    return Math.max(0, heap.net() - heap.group.counter().reserved());
  }

  /** Returns whether the usage is above the budget, after updating the budget for any new GC. */
  public boolean isExceeded(MemoryType type) {
    noticeCollection();
    return used(type) > of(type);
  }

  /** Returns whether holders may keep unprotected heap objects only softly reachable. */
  public boolean isSoft() {
    return soft;
  }

  public void setSoft(boolean soft) {
    this.soft = soft;
  }

  /** Returns how many times too fast for the collector holders replace heap objects, or 0. */
  public int excessChurn() {
    return excessChurn;
  }

  public void setExcessChurn(int times) {
    excessChurn = times;
  }

  /** Returns the sum of the bytes that the collector has taken from holders. */
  public AtomicLong collectedBytes() {
    return collectedBytes;
  }

  /** Returns whether the heap is about to run out. */
  public boolean inEmergency() {
    return emergency;
  }

  /**
   * Polls the watcher if there has been a GC since its last poll. A charging thread does this
   * because the monitor's own thread may not get a core before the heap is full.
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

  /** Like {@link #noticeCollection}, but never allocates: for a thread that holds a scan lock. */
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

  public void setWatcher(@Nullable Watcher watcher) {
    this.watcher = watcher;
    heapReleased.add(0); // Its first call takes memory, and must not fall into an emergency.
  }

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
    public MemoryType memoryType() {
      return type;
    }
  }
}
