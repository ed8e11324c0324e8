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
 * Numbered slots, each with a value and a mark that means "may hold something".
 *
 * <p>Slots live in units of 32, which exist only while one of their slots has a value. A unit never
 * moves: growth copies the directory of pointers, so it cannot lose a mark that is being set.
 *
 * <p><b>The protocol.</b> An adder makes its object visible, fences, and calls {@link #mark}. Only
 * {@link #clearIfEmpty} takes a mark away: it swaps the mark for a <em>checking</em> bit, and looks
 * again. Either that look sees the object, or the adder finds the mark gone and sets it anew.
 * Readers take a checking bit for a mark, so a slot that holds something never looks empty, even
 * for a moment. A spare mark is possible, and costs one look.
 *
 * <p>Only {@link #put} and {@link #remove} lock, and they call nothing while they do.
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

  /** Returns the slot's value. */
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

  /**
   * Marks a slot that has a value. Writes nothing if it is marked already, so the caller must have
   * a full fence between making its object visible and this call.
   */
  public void mark(int slot) {
    Unit unit = unitOf(slot);
    // This read pairs with the swap in clearIfEmpty.
    if (unit != null && (unit.word & markBit(slot)) == 0) {
      unit.set(markBit(slot));
    }
  }

  /** Returns whether the slot may hold something. */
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
      // Pairs with the adder's fence: the test may read the holder's state with plain loads.
      VarHandle.fullFence();
      T value = valueIn(unit, slot);
      empty = value == null || isEmpty.test(value);
    } finally {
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

    /** Guarded by the bitmap. */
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
