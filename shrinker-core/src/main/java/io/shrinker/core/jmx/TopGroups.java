package io.shrinker.core.jmx;

import com.google.common.collect.Comparators;
import io.shrinker.core.group.GroupNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;

/**
 * Picks the groups that use the most in a subtree. A parent uses at least as much as its child, so
 * only the children of groups already picked need be looked at.
 */
final class TopGroups {
  /** Names have no limit of length, so this is what bounds the size of an answer. */
  private static final long MAX_PATH_CHARACTERS = 1 << 20;

  private static final Comparator<RankedGroup> ORDER =
      Comparator.comparingLong(RankedGroup::usage)
          .reversed()
          .thenComparingLong(RankedGroup::pathLength)
          .thenComparing(candidate -> candidate.group().name());

  /** The usage is read once, because an order must not change during a sort. */
  private record RankedGroup(GroupNode group, long usage, long pathLength) {}

  private TopGroups() {}

  /** Returns the top and its largest descendants, each after its parent. */
  static List<GroupNode> under(GroupNode top, int limit) {
    List<GroupNode> picked = new ArrayList<>();
    Queue<RankedGroup> waiting = new PriorityQueue<>(ORDER);
    waiting.add(new RankedGroup(top, top.usage(), top.path().length()));
    long characters = 0;
    while (picked.size() < limit && !waiting.isEmpty()) {
      RankedGroup next = waiting.remove();
      if (picked.isEmpty() || characters + next.pathLength() <= MAX_PATH_CHARACTERS) {
        characters += next.pathLength();
        picked.add(next.group());
        waiting.addAll(largestChildren(next, limit - picked.size()));
      }
    }
    return picked;
  }

  private static List<RankedGroup> largestChildren(RankedGroup parent, int limit) {
    return parent.group().childSlots().values().stream()
        .filter(child -> !child.isRemoved())
        .map(
            child ->
                new RankedGroup(
                    child, child.usage(), parent.pathLength() + 1 + child.name().length()))
        .collect(Comparators.least(limit, ORDER));
  }
}
