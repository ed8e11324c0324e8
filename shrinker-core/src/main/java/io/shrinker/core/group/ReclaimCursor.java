package io.shrinker.core.group;

import io.shrinker.core.bitmap.SparseBitmap;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Where the last pass over a subtree stopped, as Linux's {@code mem_cgroup_reclaim_iter}, and the
 * totals of its lap. It holds only slot numbers, so it keeps no removed group alive. One thread
 * uses it at a time.
 */
public final class ReclaimCursor {
  /** As an account's slot: the walk is past this group's accounts. */
  public static final int PAST_ACCOUNTS = Integer.MAX_VALUE;

  /** For each level below the top, the next account and the present child. */
  private int[] slots = new int[4];

  /** The levels in use; deeper ones are at their start. */
  private int levels;

  private int skipped;
  private int skippedLastLap;
  private int visits;
  private int visitsLastLap;
  private double objects;
  private double objectsLastLap;

  /** 0 until the lap has a rate. */
  private double rate;

  public final LapWorth worth = new LapWorth();

  /** Starts at a random child, so that short-lived cursors do not all press on the first ones. */
  static ReclaimCursor somewhereIn(GroupNode top) {
    ReclaimCursor cursor = new ReclaimCursor();
    GroupNode group = top;
    for (int level = 0; group != null; level++) {
      SparseBitmap<GroupNode> children = group.childSlots();
      int slot = children.nextMarked(ThreadLocalRandom.current().nextInt(children.end() + 1));
      if (slot < 0) {
        break;
      }
      cursor.moveToChild(level, slot);
      group = children.get(slot);
    }
    return cursor;
  }

  /** Returns the first account at that level that this lap has not finished with. */
  public int account(int level) {
    return level < levels ? slots[2 * level] : 0;
  }

  /** Returns the first child at that level that this lap has not finished with. */
  public int child(int level) {
    return level < levels ? slots[2 * level + 1] : 0;
  }

  public void moveToAccount(int level, int slot) {
    move(level, slot, 0);
  }

  /** Moves to a child of the group at that level, keeping the place within it if it is the same. */
  public void moveToChild(int level, int slot) {
    if (account(level) != PAST_ACCOUNTS || child(level) != slot) {
      move(level, PAST_ACCOUNTS, slot);
      worth.enterGroup();
    }
  }

  /** Counts a group or account that could yield nothing. */
  public void skip() {
    skipped++;
  }

  public int skippedLastLap() {
    return skippedLastLap;
  }

  /** Counts an account, with that many objects, that has used up its scan budget. */
  public void visited(long count) {
    visits++;
    objects += (double) count;
  }

  public int visitsLastLap() {
    return visitsLastLap;
  }

  public double objectsLastLap() {
    return objectsLastLap;
  }

  /** Returns this lap's rate, which is the first that was proposed for it. */
  public double rate(double proposed) {
    if (rate == 0) {
      rate = proposed;
    }
    return rate;
  }

  /** Begins a new lap. */
  public void rewind() {
    rate = 0;
    levels = 0;
    skippedLastLap = skipped;
    skipped = 0;
    visitsLastLap = visits;
    visits = 0;
    objectsLastLap = objects;
    objects = 0;
    worth.endLap();
  }

  private void move(int level, int account, int child) {
    if (2 * level >= slots.length) {
      slots = Arrays.copyOf(slots, 4 * level);
    }
    slots[2 * level] = account;
    slots[2 * level + 1] = child;
    levels = level + 1;
  }
}
