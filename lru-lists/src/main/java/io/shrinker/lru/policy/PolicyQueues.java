package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * The two queues of an {@link EvictionPolicy}, which extends this class to save an object. A node
 * has no link to its predecessor, so a removed one is unlinked later. Guarded by the segment's
 * lock.
 *
 * <p><b>Invariants.</b> The queues link {@code size} live nodes, {@code onProbation} of them in
 * probation, and {@code dead} removed ones, about a quarter as many at most. The oldest node of
 * each queue is live, except while a long run of removed nodes is being unlinked in steps. An empty
 * pair of queues refers to nothing.
 */
abstract class PolicyQueues {
  /** Removed nodes stay linked until there is one for this many live ones. */
  private static final int LIVE_PER_DEAD = 4;

  /** Bounds the nodes that one call passes to unlink removed ones: some tens of microseconds. */
  private static final int MAX_PURGE_STEPS = 512;

  // The newest node of each queue.
  @Nullable PolicyNode probation;
  @Nullable PolicyNode main;

  int size;
  int onProbation;
  private int dead;

  /** The live node of {@link #purgeQueue} after which the next purge goes on, if there is one. */
  private @Nullable PolicyNode purgeCursor;

  private byte purgeQueue;

  final void clearQueues() {
    probation = null;
    main = null;
    size = 0;
    onProbation = 0;
    dead = 0;
    purgeCursor = null;
  }

  /** Takes a node out of the counts, and leaves it linked. */
  final void markDead(PolicyNode node) {
    detach(node);
    dead++;
  }

  /** Unlinks removed nodes as far as the invariants ask, in a bounded number of steps. */
  final void dropDead() {
    if (dropDeadHeads() && dead > size / LIVE_PER_DEAD) {
      purge();
    }
  }

  final void promote() {
    PolicyNode node = unlinkOldest(PolicyNode.PROBATION);
    detach(node);
    link(node, PolicyNode.MAIN);
    dropDeadHeads();
  }

  final PolicyNode unlinkOldest(int queue) {
    PolicyNode newest = requireNonNull(queue == PolicyNode.PROBATION ? probation : main);
    PolicyNode oldest = PolicyNode.oldest(newest);
    setNewest(queue, PolicyNode.dropOldest(newest));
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

  final void link(PolicyNode node, int queue) {
    node.setQueue(queue);
    size++;
    if (queue == PolicyNode.PROBATION) {
      probation = PolicyNode.append(probation, node);
      onProbation++;
    } else {
      main = PolicyNode.append(main, node);
    }
  }

  final void detach(PolicyNode node) {
    if (node.queue() == PolicyNode.PROBATION) {
      onProbation--;
    }
    node.setQueue(PolicyNode.DETACHED);
    size--;
  }

  /** Returns whether the oldest node of each queue is now live. */
  final boolean dropDeadHeads() {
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
    return newest != null && PolicyNode.oldest(newest).queue() == PolicyNode.DETACHED;
  }

  /** Unlinks the removed nodes in the next stretch of the queues, whose oldest must be live. */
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
      PolicyNode node = PolicyNode.oldest(before == null ? newest : before);
      if (before == null || node.queue() != PolicyNode.DETACHED) {
        before = node;
      } else {
        PolicyNode.dropOldest(before);
        dead--;
      }
      if (node == newest) {
        setNewest(purgeQueue, before);
        before = null;
      }
    }
    purgeCursor = before;
  }
}
