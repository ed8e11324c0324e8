package io.shrinker.lru.map;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A circular list of slots, oldest first, with a cursor. Guarded by its lock.
 *
 * <p>A storage's lists share one array, with a cell of three ints for each slot: older, younger and
 * the ID of its list. Each list's head is a cell beyond the slots, and all that changes lives
 * there, spaced so that no two lists share a cache line wherever the GC moves these objects.
 */
final class SlotList {
  private static final int CELL = 3;
  static final int SLOT_BYTES = CELL * Integer.BYTES;

  // Offsets in a cell. A head has its size in place of an ID, and its cursor after that.
  private static final int OLDER = 0;
  private static final int YOUNGER = 1;
  private static final int LIST = 2;
  private static final int SIZE = 2;
  private static final int CURSOR = 3;

  /** Cells from one head to the next: 144 bytes, as processors fetch lines in pairs. */
  private static final int HEAD_SPACING = 12;

  private static final VarHandle LINK = MethodHandles.arrayElementVarHandle(int[].class);

  final SpinLock lock;

  /** The free list, under the same lock, that takes this one's emptied slots. */
  final SlotList free;

  private final int[] links;
  private final int id;
  private final int head;

  /** Makes an empty list; a free list if {@code free} is null. */
  SlotList(int[] links, int id, SpinLock lock, @Nullable SlotList free) {
    this.links = links;
    this.id = id;
    this.lock = lock;
    this.free = free == null ? this : free;
    this.head = links.length / CELL - HEAD_SPACING * (id + 1);
    set(head, OLDER, head);
    set(head, YOUNGER, head);
    set(head, CURSOR, head);
  }

  static int[] newLinks(int slots, int lists) {
    return new int[CELL * (slots + HEAD_SPACING * (lists + 1))];
  }

  /** Returns the ID of a slot's list, which is certain only under that list's lock. */
  static int idOfList(int[] links, int slot) {
    return links[CELL * slot + LIST];
  }

  int size() {
    return get(head, SIZE);
  }

  /** Returns a recent size. Needs no lock. */
  int recentSize() {
    return (int) LINK.getVolatile(links, CELL * head + SIZE);
  }

  boolean isEmpty() {
    return size() == 0;
  }

  /** Returns the oldest slot of a list that is not empty. */
  int oldest() {
    return younger(head);
  }

  int younger(int slot) {
    return get(slot, YOUNGER);
  }

  /** Returns the slot at the cursor, which goes from old to young and wraps. Must not be empty. */
  int advance() {
    int cursor = get(head, CURSOR);
    int slot = cursor == head ? oldest() : cursor;
    set(head, CURSOR, younger(slot));
    return slot;
  }

  /** Fills an empty list with a range of slots that are on no list. */
  void fill(int firstSlot, int slots) {
    int youngest = head;
    for (int slot = firstSlot; slot < firstSlot + slots; slot++) {
      set(slot, OLDER, youngest);
      set(slot, LIST, id);
      set(youngest, YOUNGER, slot);
      youngest = slot;
    }
    set(youngest, YOUNGER, head);
    set(head, OLDER, youngest);
    set(head, SIZE, slots);
  }

  /**
   * Moves one of this list's slots to the young end of a list, which may be this one. Calls
   * nothing, so that a stack overflow cannot leave the slot on neither list.
   */
  void move(int slot, SlotList target) {
    int[] links = this.links;
    int older = links[CELL * slot + OLDER];
    int younger = links[CELL * slot + YOUNGER];
    links[CELL * older + YOUNGER] = younger;
    links[CELL * younger + OLDER] = older;
    links[CELL * head + SIZE]--;
    if (links[CELL * head + CURSOR] == slot) {
      links[CELL * head + CURSOR] = younger;
    }
    int youngest = links[CELL * target.head + OLDER];
    links[CELL * slot + OLDER] = youngest;
    links[CELL * slot + YOUNGER] = target.head;
    links[CELL * slot + LIST] = target.id;
    links[CELL * youngest + YOUNGER] = slot;
    links[CELL * target.head + OLDER] = slot;
    links[CELL * target.head + SIZE]++;
  }

  void moveOldest(int max, SlotList target) {
    for (int left = Math.min(max, size()); left > 0; left--) {
      move(oldest(), target);
    }
  }

  private int get(int cell, int offset) {
    return links[CELL * cell + offset];
  }

  private void set(int cell, int offset, int value) {
    links[CELL * cell + offset] = value;
  }
}
