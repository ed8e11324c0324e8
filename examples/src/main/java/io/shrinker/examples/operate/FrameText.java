package io.shrinker.examples.operate;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Table;
import io.shrinker.examples.cli.Text;
import java.util.ArrayList;
import java.util.List;

/** A frame as lines for people: the budgets, the tree, and the shrinkers. */
final class FrameText {
  /** What the shrinkers' figures take. */
  private static final int FIGURE_COLUMNS = 56;

  private FrameText() {}

  /** Returns lines of about that width; of the groups, as many of the largest as fit the height. */
  static List<String> lines(Frame frame, int width, int height) {
    List<String> lines = new ArrayList<>(summary(frame));
    List<String> shrinkers = shrinkers(frame, width);
    int room = height - lines.size() - shrinkers.size() - 2;
    // Lines for the groups that are left out take room too, so the number that fits must be tried.
    int groups = Math.max(1, Math.min(frame.groups().size(), room));
    List<String> tree;
    do {
      tree = TreeText.of(frame.groups().subList(0, groups), width).lines();
    } while (tree.size() > room && --groups > 0);
    lines.add("");
    lines.addAll(tree);
    lines.add("");
    lines.addAll(shrinkers);
    return lines;
  }

  private static List<String> summary(Frame frame) {
    String first =
        "JVM %s, manager '%s': %s in use"
            .formatted(frame.pid(), Text.escape(frame.manager()), Formats.bytes(frame.usage()));
    if (frame.offHeapBudget() != null) {
      first += ", off-heap budget " + Formats.bytes(frame.offHeapBudget());
    }
    String second =
        "heap budget " + (frame.heapBudget() == null ? "none" : Formats.bytes(frame.heapBudget()));
    Frame.Heap heap = frame.heap();
    if (heap == null) {
      return List.of(first, second + "; the heap is not watched");
    }
    return List.of(
        first,
        "%s of %s, application %s%s, emergencies %s"
            .formatted(
                second,
                Formats.bytes(heap.capacity()),
                Formats.bytes(heap.applicationBytes()),
                heap.exhausted() ? " (over target)" : "",
                Formats.count(heap.emergencies())));
  }

  private static List<String> shrinkers(Frame frame, int width) {
    Table table =
        new Table()
            .left("shrinker")
            .right("usage")
            .right("objects freed")
            .right("time")
            .right("failures")
            .left("");
    for (Frame.Shrinker shrinker : frame.shrinkers()) {
      table.row(
          Text.truncate(
              Text.escape(shrinker.name()),
              Math.max(TreeText.NARROWEST_NAMES, width - FIGURE_COLUMNS)),
          Formats.bytes(shrinker.bytes()),
          Formats.count(shrinker.objectsFreed()),
          Formats.nanos(shrinker.callbackNanos()),
          Formats.count(shrinker.failures()),
          shrinker.stuck() ? "STUCK" : shrinker.offHeap() ? "off-heap" : "");
    }
    List<String> lines = new ArrayList<>(table.lines());
    long rest = frame.shrinkerCount() - frame.shrinkers().size();
    if (rest > 0) {
      lines.add("(" + Formats.count(rest) + " more)");
    }
    return lines;
  }
}
