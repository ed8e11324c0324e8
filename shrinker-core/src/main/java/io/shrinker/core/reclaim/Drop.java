package io.shrinker.core.reclaim;

import com.google.common.math.LongMath;
import io.shrinker.core.account.Pair;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.callback.Callers;
import io.shrinker.core.group.Cause;
import io.shrinker.core.group.GroupNode;
import java.util.concurrent.TimeUnit;

/**
 * Frees everything in a subtree that can go.
 *
 * <p>Freeing one object may make another freeable, so rounds repeat while they free something. In a
 * quiet tree each round finds fewer objects or fewer bytes than any before. Rounds that do not are
 * the work of busy writers, or of a shrinker that lies, and only a few of those are allowed.
 */
final class Drop {
  private static final int ROUNDS_WITHOUT_HEADWAY = 16;

  private final Pass pass;

  /** The sum of this round's counts. */
  private long seen;

  private Drop(Pass pass) {
    this.pass = pass;
  }

  /** Returns the objects freed. */
  static long run(Callers callers, GroupNode top) {
    if (!top.isMarked()) {
      return 0;
    }
    try (Pass pass = new Pass(callers, top, Cause.DROP)) {
      new Drop(pass).repeat(top);
      return pass.objectsFreed;
    }
  }

  private void repeat(GroupNode top) {
    long fewestObjects = Long.MAX_VALUE;
    long fewestBytes = Long.MAX_VALUE;
    int stalls = 0;
    boolean freedSome = true;
    while (freedSome && stalls < ROUNDS_WITHOUT_HEADWAY && top.isMarked()) {
      long objectsBefore = pass.objectsFreed;
      long bytesBefore = pass.bytesFreed;
      seen = 0;
      walk(top);
      long bytes = top.ledger().get();
      if (seen >= fewestObjects && bytes >= fewestBytes) {
        stalls++;
      }
      fewestObjects = Math.min(fewestObjects, seen);
      fewestBytes = Math.min(fewestBytes, bytes);
      freedSome = pass.objectsFreed > objectsBefore || pass.bytesFreed > bytesBefore;
    }
  }

  private void walk(GroupNode group) {
    for (int id = group.holdings().nextMarked(0);
        id >= 0;
        id = group.holdings().nextMarked(id + 1)) {
      Pair pair = Visit.markedIn(group, id);
      if (pair != null) {
        empty(pair);
      }
    }
    long examined = pass.examined;
    long objects = pass.objectsFreed;
    long bytes = pass.bytesFreed;
    SparseBitmap<GroupNode> children = group.childSlots();
    for (int slot = children.nextMarked(0); slot >= 0; slot = children.nextMarked(slot + 1)) {
      GroupNode child = GroupNode.markedIn(children, slot);
      if (child != null) {
        pass.groupsVisited++;
        walk(child);
      }
    }
    pass.book(group, examined, objects, bytes);
    group.settle();
  }

  private void empty(Pair pair) {
    try (Visit visit = Visit.begin(pass, pair, TimeUnit.NANOSECONDS.toMillis(pass.deadlineNanos))) {
      long count = visit == null ? Visit.UNKNOWN : visit.count();
      if (visit == null || count == Visit.UNKNOWN) {
        return;
      }
      seen = LongMath.saturatedAdd(seen, count);
      long budget = LongMath.saturatedAdd(count, count);
      int batch = pair.member().options().batch();
      Visit.Outcome outcome = Visit.Outcome.MORE;
      while (outcome == Visit.Outcome.MORE && visit.freed() < count && visit.examined() < budget) {
        outcome =
            visit.scan((int) Math.min(batch, budget - visit.examined()), Long.MAX_VALUE, true);
      }
      if (outcome == Visit.Outcome.DEFERRED) {
        pair.turn().debt = Math.max(pair.turn().debt, count - visit.freed());
      } else if (outcome != Visit.Outcome.FAILED) {
        pair.turn().debt = 0;
        visit.settle();
      }
    }
  }
}
