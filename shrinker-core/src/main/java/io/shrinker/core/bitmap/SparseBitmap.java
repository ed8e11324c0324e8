package io.shrinker.core.bitmap;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Numbered slots, each with a value and a mark that means "may hold objects", as in Linux's
 * per-memcg shrinker bitmap ({@code set_shrinker_bit}, {@code shrink_slab_memcg}).
 *
 * <p><b>Invariant: no mark is lost.</b> Once {@code markNonEmpty} returns, the account's slot and
 * each ancestor's read as marked until a later count finds no objects. A spare mark costs one
 * count.
 *
 * <pre>
 * adder: ShrinkerAccount.markNonEmpty   reclaimer: clearIfEmpty
 * A1 store the object                   R1 CAS the mark to a checking bit
 * A2 full fence                         R2 full fence
 * A3 load the mark; if clear, set it    R3 count again; if not 0, set the mark
 *                                       R4 clear the checking bit
 * </pre>
 *
 * <ol>
 *   <li><b>The fences.</b> Each side stores, fences, and loads what the other side stores. So R3
 *       sees the object, or A3 sees the mark clear and sets it. Without A2, A3 could run ahead of
 *       A1 and skip its write because of a mark that R1 is about to take.
 *   <li><b>The checking bit.</b> Between R1 and R3 another reclaimer would miss a non-empty slot,
 *       and refuse a charge. So readers treat the checking bit as a mark, and it keeps a second
 *       checker out. A3 ignores it, and R4 leaves the mark alone. All writes to a word are atomic.
 *   <li><b>Up the tree.</b> A group's slot in its parent's bitmap follows the same protocol: A1 is
 *       the mark below, and R3 looks for marks below. {@code GroupNode.mark} works from the account
 *       to the root and never stops at a set mark, whose setter may not have reached the root yet.
 *   <li><b>Growth.</b> Marks live in units of 32 slots. Growth copies the array of pointers to
 *       units and never a unit's word, so a concurrent mark cannot land in a stale copy.
 *   <li><b>Removal.</b> {@link #remove} clears a mark only when the shrinker is closed or the group
 *       is removed. For a group, {@code GroupRemoval} then marks the parent's account.
 * </ol>
 *
 * <p>MarkFenceTest fails without A2. MarkProtocolTest races adders, reclaimers, growth and the
 * reuse of slots. RaceTest checks whole trees for lost marks.
 *
 * <p>Only {@link #put} and {@link #remove} take the monitor, and they take no other lock under it.
 */
public final class SparseBitmap<T> {
  private static final int UNIT_SHIFT = 5;
  private static final int UNIT_SLOTS = 1 << UNIT_SHIFT;
  private static final Unit[] NO_UNITS = {};
  private static final VarHandle VALUE = MethodHandles.arrayElementVarHandle(Object[].class);
  private static final VarHandle WORD =
      fieldVarHandle(lookup(), "word", VarHandle.class, Unit.class, long.class);

  /** Sorted by number; replaced, never changed. */
  private volatile Unit[] units = NO_UNITS;

  public @Nullable T get(int slot) {
    Unit unit = unitOf(slot);
    return unit == null ? null : valueIn(unit, slot);
  }

  /** Returns the value of a marked slot. If the slot is vacant, clears its stale mark. */
  public @Nullable T getOrUnmark(int slot) {
    T value = get(slot);
    if (value == null) {
      clearIfEmpty(slot, addedMeanwhile -> false);
    }
    return value;
  }

  /** Gives a vacant slot its value. */
  public synchronized void put(int slot, T value) {
    Unit[] old = units;
    int at = search(old, slot >>> UNIT_SHIFT);
    if (at == old.length || old[at].number != slot >>> UNIT_SHIFT) {
      Unit[] grown = new Unit[old.length + 1];
      System.arraycopy(old, 0, grown, 0, at);
      System.arraycopy(old, at, grown, at + 1, old.length - at);
      grown[at] = new Unit(slot >>> UNIT_SHIFT);
      units = grown;
    }
    Unit unit = units[at];
    if (slot % UNIT_SLOTS >= unit.values.length) {
      unit.values = Arrays.copyOf(unit.values, 2 * Integer.highestOneBit(slot % UNIT_SLOTS));
    }
    if (VALUE.getAndSet(unit.values, slot % UNIT_SLOTS, value) == null) {
      unit.size++;
    }
  }

  /** Vacates and unmarks the slot, if it has that very value. */
  public synchronized void remove(int slot, T value) {
    Unit unit = unitOf(slot);
    if (unit == null || valueIn(unit, slot) != value) {
      return;
    }
    VALUE.setVolatile(unit.values, slot % UNIT_SLOTS, null);
    unit.clear(markBit(slot));
    if (--unit.size == 0) {
      Unit[] old = units;
      int at = search(old, unit.number);
      Unit[] shrunk = old.length == 1 ? NO_UNITS : new Unit[old.length - 1];
      System.arraycopy(old, 0, shrunk, 0, at);
      System.arraycopy(old, at + 1, shrunk, at, shrunk.length - at);
      units = shrunk;
    }
  }

  /** Returns a snapshot of the values, marked or not, in slot order. */
  public List<T> values() {
    List<T> values = new ArrayList<>();
    for (Unit unit : units) {
      for (int slot = 0; slot < UNIT_SLOTS; slot++) {
        T value = valueIn(unit, slot);
        if (value != null) {
          values.add(value);
        }
      }
    }
    return values;
  }

  /** Returns a number above every slot that has a value; 0 if none has. */
  public int end() {
    Unit[] all = units;
    return all.length == 0 ? 0 : (all[all.length - 1].number + 1) << UNIT_SHIFT;
  }

  /** Marks a slot that has a value. The caller must fence after it stores its object. */
  public void mark(int slot) {
    Unit unit = unitOf(slot);
    // A3. A set mark is not written again, because all groups share the words near the root.
    if (unit != null && (unit.word & markBit(slot)) == 0) {
      unit.set(markBit(slot));
    }
  }

  public boolean isMarked(int slot) {
    Unit unit = unitOf(slot);
    return unit != null && (unit.marks() & (1 << (slot % UNIT_SLOTS))) != 0;
  }

  /** Returns the first slot from that one on that may hold something, or -1. */
  public int nextMarked(int from) {
    Unit[] all = units;
    int first = from >>> UNIT_SHIFT;
    for (int at = search(all, first); at < all.length; at++) {
      Unit unit = all[at];
      int marks = unit.number == first ? unit.marks() & (-1 << (from % UNIT_SLOTS)) : unit.marks();
      if (marks != 0) {
        return (unit.number << UNIT_SHIFT) + Integer.numberOfTrailingZeros(marks);
      }
    }
    return -1;
  }

  /**
   * Unmarks the slot if it is vacant, or if its value passes the test. The mark stays if the test
   * throws. Does nothing while another thread is checking the same slot.
   */
  public void clearIfEmpty(int slot, Predicate<? super T> isEmpty) {
    Unit unit = unitOf(slot);
    if (unit == null) {
      return;
    }
    long mark = markBit(slot);
    long checking = mark << UNIT_SLOTS;
    long word;
    do {
      word = unit.word;
      if ((word & (mark | checking)) != mark) {
        return;
      }
    } while (!WORD.compareAndSet(unit, word, word ^ (mark | checking)));
    boolean empty = false;
    try {
      // R2. The test may read the holder's state with plain loads.
      VarHandle.fullFence();
      T value = valueIn(unit, slot);
      empty = value == null || isEmpty.test(value);
    } finally {
      // A stack overflow here leaves the checking bit set, which is only a spare mark.
      if (!empty) {
        unit.set(mark);
      }
      unit.clear(checking);
    }
  }

  private @Nullable Unit unitOf(int slot) {
    Unit[] all = units;
    int at = search(all, slot >>> UNIT_SHIFT);
    return at < all.length && all[at].number == slot >>> UNIT_SHIFT ? all[at] : null;
  }

  /** Returns the position of the first unit with at least that number. */
  private static int search(Unit[] all, int number) {
    if (number < all.length && all[number].number == number) {
      return number;
    }
    int low = 0;
    int high = all.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (all[middle].number < number) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  @SuppressWarnings("unchecked") // Only put stores values.
  private @Nullable T valueIn(Unit unit, int slot) {
    Object[] values = unit.values;
    int at = slot % UNIT_SLOTS;
    return at < values.length ? (T) VALUE.getVolatile(values, at) : null;
  }

  private static long markBit(int slot) {
    return 1L << (slot % UNIT_SLOTS);
  }

  private static final class Unit {
    final int number;

    /** As long as the highest slot needs. Written and replaced only under the bitmap's lock. */
    volatile Object[] values = new Object[2];

    /** Marks in the low half, checking bits in the high half. */
    volatile long word;

    /** The slots that have a value. Guarded by the bitmap's monitor. */
    int size;

    Unit(int number) {
      this.number = number;
    }

    int marks() {
      long bits = word;
      return (int) (bits | (bits >>> UNIT_SLOTS));
    }

    void set(long bit) {
      long unused = (long) WORD.getAndBitwiseOr(this, bit);
    }

    void clear(long bit) {
      long unused = (long) WORD.getAndBitwiseAnd(this, ~bit);
    }
  }
}
