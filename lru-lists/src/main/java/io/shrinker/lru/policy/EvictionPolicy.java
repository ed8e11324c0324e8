package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's eviction order.
 *
 * <p>New entries wait in a first-in, first-out <em>probation</em> queue. Those that are used there
 * move on to the <em>main</em> queue, a clock whose hand takes one use from each entry that it
 * passes and rests on the first that has none: the main queue's next victim. Evicted keys leave a
 * ghost in the {@link GhostTable}. Three rules join these parts.
 *
 * <ol>
 *   <li>A key that returns enters the main queue only if its previous use is later than the last
 *       use of the entry that it would displace. In a loop that never holds, so the resident part
 *       of the loop stays; after a change of working set it always does.
 *   <li>A key that returns soon after its eviction shows that its queue was too short, and moves
 *       probation's share. The policy thus ranges from nearly pure frequency to nearly pure
 *       recency.
 *   <li>An entry unused for very long gives way to any newcomer, so that loops too long for the
 *       history still take over from a dead working set.
 * </ol>
 *
 * <p>There is no capacity here. Every length is a fraction of what is held now, and time is counted
 * in <em>epochs</em>, each a fixed fraction of a <em>turnover</em>: as many additions as there are
 * entries.
 *
 * <p><b>Threads.</b> All methods but {@link #touch} and {@link #tendHistory} run under the tenant's
 * lock. {@code touch} reads {@code epoch} and writes {@link PolicyNode#mark} with no ordering,
 * racing with the hand. A lost or stale write misjudges one entry's worth; links and counts never
 * depend on a mark.
 *
 * <p><b>Invariants.</b> The rings link {@code size} live entries, {@code onProbation} of them in
 * probation, and {@code dead} removed ones, about a quarter as many at most. The oldest entry of
 * each ring is live, except while a long run of removed ones is being unlinked in steps. An empty
 * policy refers to nothing.
 *
 * @param <E> the cache's entry
 */
public final class EvictionPolicy<E extends PolicyNode> {
  /** Fine enough to compare ages; coarse enough that hits on a hot entry seldom write. */
  private static final int EPOCHS_PER_TURNOVER = 16;

  /** Loops up to 16 times the size keep their resident part; longer ones have little to give. */
  private static final int STALE_EPOCHS = 16 * EPOCHS_PER_TURNOVER;

  /** Each queue keeps a foothold, so that its ghosts can show when it should grow again. */
  private static final double MIN_SHARE = 0.01;

  private static final double MAX_SHARE = 0.99;

  /** A ghost is near if a quarter of the tenant's entries, added to its queue, had kept it. */
  private static final int NEAR_TICKS = GhostTable.TICKS_PER_TURNOVER / 4;

  /** What a far ghost is worth, in entries: little, but it reveals reuse beyond the near ones. */
  private static final double FAR_STEP = 0.05;

  /** What probation loses when a key returns too late to be worth a place in either queue. */
  private static final double LATE_STEP = 0.1;

  /**
   * Probation overshoots by a batch of evictions, up to 1/256 of the entries. Twice that is room.
   */
  private static final int OVERSHOOT_DIVISOR = 128;

  /** Removed entries stay linked until there is one for this many live ones. */
  private static final int LIVE_PER_DEAD = 4;

  /** Bounds the entries that one call passes to unlink removed ones: some tens of microseconds. */
  private static final int MAX_PURGE_STEPS = 512;

  private @Nullable PolicyNode probation;
  private @Nullable PolicyNode main;
  private @Nullable GhostTable history;

  /** The live entry of {@link #purgeQueue} after which the next purge goes on, if there is one. */
  private @Nullable PolicyNode purgeCursor;

  private byte purgeQueue;
  private int size;
  private int onProbation;
  private int dead;
  private int epoch;
  private int addedInEpoch;
  private double probationShare = MIN_SHARE;

  /** Creates an empty policy. */
  public EvictionPolicy() {}

  /** Records a hit. Needs no lock, and is harmless on an entry that has left. */
  public void touch(E entry) {
    short mark = entry.mark;
    int now = epoch;
    int uses = AccessBits.uses(mark);
    // Hits come in bursts, so all those of one epoch count as one use.
    if (uses == 0 || AccessBits.age(mark, now) != 0) {
      entry.mark = AccessBits.of(now, Math.min(uses + 1, AccessBits.MAX_USES));
    }
  }

  /** Takes in a new entry. */
  public void add(E entry) {
    // Until something has been evicted there is no competition for the main queue.
    int queue = history == null ? PolicyNode.MAIN : PolicyNode.PROBATION;
    int uses = 0;
    if (history != null) {
      int ghost = history.take(entry.hash);
      if (ghost != GhostEntry.NONE) {
        entry.setReturns(Math.min(GhostEntry.returns(ghost) + 1, GhostEntry.MAX_RETURNS));
        boolean outranks = GhostEntry.age(ghost, epoch) < ageAtHand();
        adapt(ghost, history.depth(ghost), outranks);
        if (outranks || mainHasRoom()) {
          queue = PolicyNode.MAIN;
          uses = GhostEntry.returns(ghost);
        }
      }
    }
    if (++addedInEpoch >= size / EPOCHS_PER_TURNOVER) {
      addedInEpoch = 0;
      epoch++;
    }
    entry.mark = AccessBits.of(epoch, uses);
    link(entry, queue);
  }

  /** Forgets an entry that was invalidated or has expired, in constant time. */
  public void remove(E entry) {
    if (entry.queue() != PolicyNode.DETACHED) {
      detach(entry);
      dead++;
      tidy();
    }
  }

  /**
   * Takes one step of reclaim. A victim that weighs too much goes to the back of the main queue and
   * leaves no ghost, so that one rotation reaches every entry.
   *
   * @param urgent whether to evict whatever is next, used or not; it allocates nothing
   * @param weights the bytes that evicting an entry would free
   * @param maxBytes the most that the victim may weigh
   * @return the victim, detached; null if the entry examined stays or nothing is held
   */
  @SuppressWarnings("unchecked") // Only add and restore bring entries in, and both take an E.
  public @Nullable E examine(boolean urgent, ToLongFunction<? super E> weights, long maxBytes) {
    if (size == 0 || !dropDeadHeads()) {
      return null;
    }
    // Urgent steps empty probation first, or pinned entries in the main queue could hide it.
    boolean fromProbation = onProbation > (urgent ? 0 : probationShare * size);
    if (!urgent) {
      // The hand moves even while probation supplies the victims: rule 1 needs it on a cold entry.
      boolean moved = advanceHand();
      if (fromProbation ? promoteIfEarned() : moved) {
        return null;
      }
    }
    PolicyNode victim = CircularQueue.oldest(requireNonNull(fromProbation ? probation : main));
    if (maxBytes == Long.MAX_VALUE || weights.applyAsLong((E) victim) <= maxBytes) {
      return (E) evict(victim.queue(), urgent);
    }
    if (probation == null) {
      main = victim;
      dropDeadHeads();
      return null;
    }
    // Heavy entries in the main queue must not hide probation, so probation has its turn first.
    if (!fromProbation && weights.applyAsLong((E) CircularQueue.oldest(probation)) <= maxBytes) {
      return promoteIfEarned() ? null : (E) evict(PolicyNode.PROBATION, urgent);
    }
    promote();
    return null;
  }

  /** Takes back a victim that turned out to be pinned. It is spared for the next few rounds. */
  public void restore(E entry) {
    if (history != null) {
      history.take(entry.hash);
    }
    entry.mark = AccessBits.of(epoch, AccessBits.MAX_USES);
    link(entry, PolicyNode.MAIN);
    // Pinned entries need room in the main queue, or the hand would circle among them alone.
    moveShare(-1);
  }

  /** Forgets every entry at once. None of them may be passed in again, except to {@link #touch}. */
  public void clear() {
    probation = null;
    main = null;
    size = 0;
    onProbation = 0;
    dead = 0;
    purgeCursor = null;
    history = null;
    probationShare = MIN_SHARE;
  }

  /**
   * Resizes a large history that no longer fits, which may take megabytes. For a writer that holds
   * nothing that reclaim needs. A stale read of the history or the size only costs a poor fit.
   */
  public void tendHistory() {
    GhostTable present = history;
    if (present != null) {
      present.rebuild(size);
    }
  }

  /** Returns the number of entries held. */
  public int size() {
    return size;
  }

  long historySlots() {
    return history == null ? 0 : history.slots();
  }

  /** Passes the entry at the hand, if it has a use to pay with. */
  private boolean advanceHand() {
    if (main == null) {
      return false;
    }
    PolicyNode entry = CircularQueue.oldest(main);
    short mark = entry.mark;
    int uses = AccessBits.uses(mark);
    if (uses == 0) {
      return false;
    }
    entry.mark = AccessBits.withUses(mark, uses - 1);
    main = entry;
    dropDeadHeads();
    return true;
  }

  /** Moves the oldest entry on probation to the main queue, if it has earned that. */
  private boolean promoteIfEarned() {
    PolicyNode entry = CircularQueue.oldest(requireNonNull(probation));
    short mark = entry.mark;
    if (AccessBits.uses(mark) == 0 && (main == null || ageAtHand() <= STALE_EPOCHS)) {
      return false;
    }
    entry.mark = AccessBits.withUses(mark, 0);
    promote();
    return true;
  }

  private void promote() {
    PolicyNode entry = unlinkOldest(PolicyNode.PROBATION);
    detach(entry);
    link(entry, PolicyNode.MAIN);
    dropDeadHeads();
  }

  private PolicyNode unlinkOldest(int queue) {
    PolicyNode newest = requireNonNull(queue == PolicyNode.PROBATION ? probation : main);
    PolicyNode oldest = CircularQueue.oldest(newest);
    setNewest(queue, CircularQueue.dropOldest(newest));
    if (oldest == purgeCursor) {
      purgeCursor = null;
    }
    return oldest;
  }

  private void setNewest(int queue, @Nullable PolicyNode newest) {
    if (queue == PolicyNode.PROBATION) {
      probation = newest;
    } else {
      main = newest;
    }
  }

  private PolicyNode evict(int queue, boolean urgent) {
    PolicyNode victim = unlinkOldest(queue);
    if (urgent) {
      if (history != null && history.isTooLargeFor(size - 1)) {
        history = null;
      }
    } else if (history == null) {
      history = size > 1 ? new GhostTable(size) : null;
    } else {
      history.growIfTooSmall(size);
    }
    if (history != null) {
      history.record(victim, epoch, size);
    }
    detach(victim);
    tidy();
    return victim;
  }

  /** Moves probation's share towards the queue that would have kept a returning key. */
  private void adapt(int ghost, int depth, boolean outranks) {
    boolean near = depth < NEAR_TICKS;
    if (GhostEntry.leftMain(ghost)) {
      // If it outranks the entry at the hand, the main queue was long enough and chose badly.
      if (near && !outranks) {
        moveShare(-1);
      }
    } else if (!outranks) {
      moveShare(-LATE_STEP);
    } else if (depth < GhostTable.TICKS_PER_TURNOVER) {
      moveShare(near ? 1 : FAR_STEP);
    }
  }

  private void moveShare(double entries) {
    probationShare = Math.max(MIN_SHARE, Math.min(MAX_SHARE, probationShare + entries / size));
  }

  /** Returns whether the main queue is short of its share, as it is after the tenant has grown. */
  private boolean mainHasRoom() {
    return onProbation - size / OVERSHOOT_DIVISOR - 1 > probationShare * size;
  }

  private int ageAtHand() {
    return main == null
        ? Integer.MAX_VALUE
        : AccessBits.age(CircularQueue.oldest(main).mark, epoch);
  }

  private void link(PolicyNode entry, int queue) {
    entry.setQueue(queue);
    size++;
    if (queue == PolicyNode.PROBATION) {
      probation = CircularQueue.append(probation, entry);
      onProbation++;
    } else {
      main = CircularQueue.append(main, entry);
    }
  }

  private void detach(PolicyNode entry) {
    if (entry.queue() == PolicyNode.PROBATION) {
      onProbation--;
    }
    entry.setQueue(PolicyNode.DETACHED);
    size--;
  }

  /** Restores the invariants, and gives back memory, after an entry has left. */
  private void tidy() {
    if (dropDeadHeads() && dead > size / LIVE_PER_DEAD) {
      purge();
    }
    if (size == 0) {
      clear();
    } else if (history != null && history.isTooLargeFor(size)) {
      if (history.isWastefulFor(size)) {
        history = null;
      } else {
        history.resize(size);
      }
    }
  }

  /** Returns whether the oldest entry of each ring is now live. */
  private boolean dropDeadHeads() {
    for (int steps = 0; steps < MAX_PURGE_STEPS; steps++) {
      if (dead > 0 && startsDead(probation)) {
        unlinkOldest(PolicyNode.PROBATION);
      } else if (dead > 0 && startsDead(main)) {
        unlinkOldest(PolicyNode.MAIN);
      } else {
        return true;
      }
      dead--;
    }
    return false;
  }

  private static boolean startsDead(@Nullable PolicyNode newest) {
    return newest != null && CircularQueue.oldest(newest).queue() == PolicyNode.DETACHED;
  }

  /** Unlinks the removed entries in the next stretch of the rings, whose oldest must be live. */
  private void purge() {
    PolicyNode before = purgeCursor;
    for (int steps = 0; steps < MAX_PURGE_STEPS && dead > 0; steps++) {
      if (before == null) {
        purgeQueue =
            (byte) (purgeQueue == PolicyNode.MAIN ? PolicyNode.PROBATION : PolicyNode.MAIN);
      }
      PolicyNode newest = purgeQueue == PolicyNode.MAIN ? main : probation;
      if (newest == null) {
        continue;
      }
      PolicyNode entry = CircularQueue.oldest(before == null ? newest : before);
      if (before == null || entry.queue() != PolicyNode.DETACHED) {
        before = entry;
      } else {
        CircularQueue.dropOldest(before);
        dead--;
      }
      if (entry == newest) {
        setNewest(purgeQueue, before);
        before = null;
      }
    }
    purgeCursor = before;
  }
}
