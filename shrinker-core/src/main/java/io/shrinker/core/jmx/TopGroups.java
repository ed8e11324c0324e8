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
  private static final long MOST_PATH_CHARACTERS = 1 << 20;

  private static final Comparator<Candidate> ORDER =
      Comparator.comparingLong(Candidate::usage)
          .reversed()
          .thenComparingLong(Candidate::pathLength)
          .thenComparing(candidate -> candidate.group().name());

  /** The usage is read once, because an order must not change during a sort. */
  private record Candidate(GroupNode group, long usage, long pathLength) {}

  private TopGroups() {}

  /** Returns the top and its largest descendants, each after its parent. */
  static List<GroupNode> under(GroupNode top, int limit) {
    List<GroupNode> picked = new ArrayList<>();
    Queue<Candidate> waiting = new PriorityQueue<>(ORDER);
    waiting.add(new Candidate(top, top.usage(), top.path().length()));
    long characters = 0;
    while (picked.size() < limit && !waiting.isEmpty()) {
      Candidate next = waiting.remove();
      if (picked.isEmpty() || characters + next.pathLength() <= MOST_PATH_CHARACTERS) {
        characters += next.pathLength();
        picked.add(next.group());
        waiting.addAll(largestChildren(next, limit - picked.size()));
      }
    }
    return picked;
  }

  private static List<Candidate> largestChildren(Candidate parent, int limit) {
    return parent.group().childSlots().values().stream()
        .filter(child -> !child.isRemoved())
        .map(
            child ->
                new Candidate(
                    child, child.usage(), parent.pathLength() + 1 + child.name().length()))
        .collect(Comparators.least(limit, ORDER));
  }
}
