package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's eviction order: S3-FIFO (Yang et al., SOSP 2023), with the admission test of LIRS
 * (Jiang and Zhang, 2002) and the adaptive queue sizes of ARC (Megiddo and Modha, 2003).
 *
 * <p>As in S3-FIFO, new nodes wait in a FIFO <em>probation</em> queue, and those used there move to
 * the <em>main</em> queue. The main queue is a CLOCK: the hand decrements the frequency of each
 * node that it passes, and stops at the first with none, the next victim. An evicted key leaves a
 * ghost in the {@link GhostTable}. Four rules join these parts.
 *
 * <ol>
 *   <li>As in LIRS, a ghost hit enters the main queue only if the key's previous use is later than
 *       the last use of the node at the hand. In a loop that is never so, and the resident part of
 *       the loop stays; after a change of working set it is always so.
 *   <li>As in ARC, a ghost hit soon after the eviction shows that the key's queue was too short,
 *       and moves probation's share. The policy thus ranges from nearly pure frequency to nearly
 *       pure recency.
 *   <li>A node unused for very long gives way to any new node, so that loops too long for the ghost
 *       table still replace a dead working set.
 *   <li>A small node earns a hit with fewer bytes. So rule 1 compares ages times weights, and a
 *       scan {@linkplain ReuseStats#spares may spare} a node below the mean weight. Among equal
 *       weights this rule changes nothing.
 * </ol>
 *
 * <p>The policy has no capacity. Every length is a fraction of the present size, and time is
 * counted in <em>epochs</em>, each a fixed fraction of a <em>turnover</em>: as many additions as
 * there are nodes.
 *
 * <p><b>Locking.</b> The segment's lock guards every field. Only {@link #touch} and {@link
 * #rebuildGhostTable} run without the lock. {@code touch} races with the hand for {@link
 * PolicyNode#accessBits}: a lost write misjudges one node, and no link or count depends on those
 * bits.
 *
 * @param <E> the cache's node
 */
public final class EvictionPolicy<E extends PolicyNode> extends PolicyQueues implements Cloneable {
  /** Fine enough to compare ages; coarse enough that hits on a hot node seldom write. */
  private static final int EPOCHS_PER_TURNOVER = 16;

  /** Loops up to 16 times the size keep their resident part; longer ones have little to give. */
  private static final int STALE_EPOCHS = 16 * EPOCHS_PER_TURNOVER;

  /** Neither queue may vanish, because only its ghosts can show that it should grow again. */
  private static final double MIN_SHARE = 0.01;

  private static final double MAX_SHARE = 0.99;

  /** A ghost is near if a queue longer by a quarter of the size would have kept the key. */
  private static final int NEAR_TICKS = GhostTable.TICKS_PER_TURNOVER / 4;

  /** The nodes that probation gains for a far ghost hit, which is weak evidence of reuse. */
  private static final double FAR_STEP = 0.05;

  /**
   * The nodes that probation loses when a key returns too late to be worth a place in either queue.
   */
  private static final double LATE_STEP = 0.1;

  /** Probation overshoots by a batch of evictions, up to 1/256 of the nodes. Allow twice that. */
  private static final int OVERSHOOT_DIVISOR = 128;

  private @Nullable GhostTable ghosts;

  /** See {@link #limitPromotion}. */
  private byte promoteOneIn;

  private int epoch;
  private int addedInEpoch;
  private double probationShare = MIN_SHARE;

  /** Records a hit. Needs no lock, and is harmless on a node that has left. */
  public void touch(E node) {
    touch(node, epoch);
  }

  /** Like {@link #touch(PolicyNode)}, for readers that keep a copy of the {@link #epoch}. */
  public static void touch(PolicyNode node, int now) {
    short accessBits = node.accessBits;
    int frequency = AccessBits.frequency(accessBits);
    // Hits come in bursts, so all those of one epoch count as one use.
    if (frequency == 0 || AccessBits.age(accessBits, now) != 0) {
      node.accessBits = AccessBits.of(now, Math.min(frequency + 1, AccessBits.MAX_FREQUENCY));
    }
  }

  /** Takes in a new node. */
  public void add(E node) {
    // Until something has been evicted there is no competition for the main queue.
    int queue = ghosts == null ? PolicyNode.MAIN : PolicyNode.PROBATION;
    int frequency = 0;
    if (ghosts != null) {
      int ghost = ghosts.take(node.hash);
      ghosts.countAddition(node, size, ghost != GhostEntry.NONE);
      if (ghost != GhostEntry.NONE) {
        node.setGhostHits(Math.min(GhostEntry.ghostHits(ghost) + 1, GhostEntry.MAX_GHOST_HITS));
        boolean outranks = outranksHand(node, GhostEntry.age(ghost, epoch));
        int depth = ghosts.depth(ghost);
        ghosts.countGhostHit(depth);
        adapt(ghost, depth, outranks);
        if ((outranks && mayPromote(node)) || mainHasRoom()) {
          queue = PolicyNode.MAIN;
          frequency = GhostEntry.ghostHits(ghost);
        }
      }
    }
    if (++addedInEpoch >= size / EPOCHS_PER_TURNOVER) {
      addedInEpoch = 0;
      epoch++;
    }
    node.accessBits = AccessBits.of(epoch, frequency);
    link(node, queue);
  }

  /** Forgets a node that was invalidated or has expired, in constant time. */
  public void remove(E node) {
    if (node.queue() != PolicyNode.DETACHED) {
      markDead(node);
      cleanUp();
    }
  }

  /**
   * Promotes one in that many of the nodes that earn it; 0 lifts the limit. To free victims that
   * lie scattered over the old generation, G1 must copy several times their size. So probation
   * becomes short enough for its victims to die young, and the main queue turns over more slowly.
   */
  public void limitPromotion(int oneIn) {
    promoteOneIn = (byte) Math.min(oneIn, Byte.MAX_VALUE);
    probationShare = oneIn > 0 ? MIN_SHARE : probationShare;
  }

  /** Gives rule 4 the sum of the nodes' weights, before a scan. A sum of 0 turns the rule off. */
  public void setTotalWeight(long total) {
    if (ghosts != null) {
      ghosts.totalWeight = total;
    }
  }

  /**
   * Takes one step of reclaim. A victim that weighs too much goes to the back of the main queue and
   * leaves no ghost, so that one rotation reaches every node.
   *
   * @param urgent whether to evict whatever is next, used or not; it allocates nothing
   * @param weights the bytes that evicting a node would free
   * @param maxBytes the most that the victim may weigh
   * @return the victim, detached; null if the node scanned stays or nothing is held
   */
  @SuppressWarnings("unchecked") // Only add and restore bring nodes in, and both take an E.
  public @Nullable E scanOne(boolean urgent, ToLongFunction<? super E> weights, long maxBytes) {
    if (size == 0 || !dropDeadHeads()) {
      return null;
    }
    // Urgent steps empty probation first, or pinned nodes in the main queue could hide it.
    boolean fromProbation = onProbation > (urgent ? 0 : probationShare * size);
    if (!urgent) {
      // The hand moves even while probation supplies the victims: rule 1 needs it on a cold node.
      boolean moved = advanceHand(!fromProbation);
      if (fromProbation ? promoteIfEarned() : moved) {
        return null;
      }
    }
    PolicyNode victim = PolicyNode.oldest(requireNonNull(fromProbation ? probation : main));
    if (maxBytes == Long.MAX_VALUE || weights.applyAsLong((E) victim) <= maxBytes) {
      return (E) evict(victim.queue(), urgent);
    }
    if (probation == null) {
      main = victim;
      dropDeadHeads();
      return null;
    }
    // Heavy nodes in the main queue must not hide probation, so try probation first.
    if (!fromProbation && weights.applyAsLong((E) PolicyNode.oldest(probation)) <= maxBytes) {
      return promoteIfEarned() ? null : (E) evict(PolicyNode.PROBATION, urgent);
    }
    promote();
    return null;
  }

  /** Takes back a victim that was pinned, with the highest frequency. */
  public void restore(E node) {
    if (ghosts != null) {
      ghosts.take(node.hash);
    }
    node.accessBits = AccessBits.of(epoch, AccessBits.MAX_FREQUENCY);
    link(node, PolicyNode.MAIN);
    // Pinned nodes need room in the main queue, or the hand would circle among them alone.
    moveShare(-1);
  }

  /** Forgets every node at once. None of them may be passed in again, except to {@link #touch}. */
  public void clear() {
    clearQueues();
    ghosts = null;
    probationShare = MIN_SHARE;
  }

  /**
   * Resizes a large ghost table that no longer fits, which may take megabytes. Call under no lock,
   * because a full heap blocks the allocation. A stale read of the ghost table or the size only
   * costs a poor fit.
   */
  public void rebuildGhostTable() {
    GhostTable present = ghosts;
    if (present != null) {
      present.rebuild(size);
    }
  }

  /**
   * Hands each node, in order and with its age, to the new policy that the function names, when a
   * segment splits or merges. This policy must be cleared before it is used again.
   *
   * @param held about how many nodes each new policy will hold
   */
  @SuppressWarnings("unchecked") // As in scanOne.
  public void moveTo(Function<? super E, EvictionPolicy<E>> targets, int held) {
    for (int queue = PolicyNode.PROBATION; queue <= PolicyNode.MAIN; queue++) {
      while ((queue == PolicyNode.PROBATION ? probation : main) != null) {
        PolicyNode node = unlinkOldest(queue);
        if (node.queue() != PolicyNode.DETACHED) {
          EvictionPolicy<E> target = targets.apply((E) node);
          if (target.size == 0) {
            target.epoch = epoch;
            target.probationShare = probationShare;
            target.ghosts = ghosts == null ? null : ghosts.copyFor(held);
          }
          short accessBits = node.accessBits;
          int lastUse = target.epoch - AccessBits.age(accessBits, epoch);
          node.accessBits = AccessBits.of(lastUse, AccessBits.frequency(accessBits));
          target.link(node, queue);
        }
      }
    }
  }

  /** Returns true before one addition in that many turnovers, once nodes have been evicted. */
  public boolean beginsTurnover(int oneIn) {
    return addedInEpoch == 0 && epoch % (oneIn * EPOCHS_PER_TURNOVER) == 0 && ghosts != null;
  }

  /** Returns a policy to use instead of this one. */
  @SuppressWarnings("unchecked") // A clone has the same type.
  public EvictionPolicy<E> copy() {
    try {
      return (EvictionPolicy<E>) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }

  public int epoch() {
    return epoch;
  }

  /** Returns the number of nodes held. */
  public int size() {
    return size;
  }

  /** Returns what has been seen of reuse, or null with no ghost table. Needs no lock. */
  public @Nullable ReuseStats stats() {
    return ghosts;
  }

  long ghostSlots() {
    return ghosts == null ? 0 : ghosts.slots();
  }

  /**
   * Moves the hand past a node that is spared or else has a frequency to decrement.
   *
   * @param evicting whether the node would be the victim; if not, an unused one holds the hand
   */
  private boolean advanceHand(boolean evicting) {
    if (main == null) {
      return false;
    }
    PolicyNode node = PolicyNode.oldest(main);
    short accessBits = node.accessBits;
    int frequency = AccessBits.frequency(accessBits);
    if (frequency == 0) {
      if (!evicting || !isSpared(node)) {
        return false;
      }
    } else if (!isSpared(node)) {
      node.accessBits = AccessBits.withFrequency(accessBits, frequency - 1);
      if (ghosts != null) {
        ghosts.countUse();
      }
    }
    main = node;
    dropDeadHeads();
    return true;
  }

  private boolean isSpared(PolicyNode node) {
    return ghosts != null && ghosts.spares(node, size);
  }

  /** Moves the oldest node on probation to the main queue, if used or under rule 3 or 4. */
  private boolean promoteIfEarned() {
    PolicyNode node = PolicyNode.oldest(requireNonNull(probation));
    short accessBits = node.accessBits;
    int frequency = AccessBits.frequency(accessBits);
    boolean earned =
        frequency > 0 || (main != null && ageAtHand() > STALE_EPOCHS) || isSpared(node);
    if (!earned || (frequency < 2 && !mayPromote(node))) {
      return false;
    }
    node.accessBits = AccessBits.withFrequency(accessBits, 0);
    promote();
    return true;
  }

  private boolean mayPromote(PolicyNode node) {
    return promoteOneIn == 0 || (node.hash + epoch) % promoteOneIn == 0;
  }

  private PolicyNode evict(int queue, boolean urgent) {
    PolicyNode victim = unlinkOldest(queue);
    if (urgent) {
      if (ghosts != null && ghosts.isTooLargeFor(size - 1)) {
        ghosts = null;
      }
    } else if (ghosts == null) {
      ghosts = size > 1 ? new GhostTable(size) : null;
    } else {
      ghosts.growIfTooSmall(size);
    }
    if (ghosts != null) {
      ghosts.record(victim, epoch, size);
    }
    detach(victim);
    cleanUp();
    return victim;
  }

  /** Moves probation's share towards the queue that would have kept a returning key. */
  private void adapt(int ghost, int depth, boolean outranks) {
    boolean near = depth < NEAR_TICKS;
    if (GhostEntry.leftMain(ghost)) {
      // If it outranks the node at the hand, the main queue was long enough and chose badly.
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
    double most = promoteOneIn > 0 ? MIN_SHARE : MAX_SHARE;
    probationShare = Math.max(MIN_SHARE, Math.min(most, probationShare + entries / size));
  }

  /** Returns whether the main queue is short of its share, as it is after the tenant has grown. */
  private boolean mainHasRoom() {
    return onProbation - size / OVERSHOOT_DIVISOR - 1 > probationShare * size;
  }

  /** Rule 1. Each age has an eighth of an epoch added, so that weights count at age 0 too. */
  private boolean outranksHand(PolicyNode node, int age) {
    if (main == null || ghosts == null || ghosts.totalWeight <= 0) {
      return age < ageAtHand();
    }
    return (8L * age + 1) * node.rankedWeight()
        < (8L * ageAtHand() + 1) * PolicyNode.oldest(main).rankedWeight();
  }

  private int ageAtHand() {
    return main == null
        ? Integer.MAX_VALUE
        : AccessBits.age(PolicyNode.oldest(main).accessBits, epoch);
  }

  /** Restores the invariants, and gives back memory, after a node has left. */
  private void cleanUp() {
    dropDead();
    if (size == 0) {
      clear();
    } else if (ghosts != null && ghosts.isTooLargeFor(size)) {
      if (ghosts.isWastefulFor(size)) {
        ghosts = null;
      } else {
        ghosts.resize(size);
      }
    }
  }
}
