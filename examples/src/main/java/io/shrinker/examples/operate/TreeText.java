package io.shrinker.examples.operate;

import static java.util.stream.Collectors.groupingBy;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Table;
import io.shrinker.examples.cli.Text;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** Groups as an indented table: siblings by usage, and a line for those that are left out. */
final class TreeText {
  /** However narrow the screen, a column of names keeps enough to tell them apart. */
  static final int NARROWEST_NAMES = 14;

  /** Deeper levels share an indent, which would otherwise leave no room for a name. */
  private static final int DEEPEST_INDENT = 8;

  private record Column(
      String heading, Function<GroupRow, @Nullable Long> value, LongFunction<String> format) {
    String cell(GroupRow row) {
      Long figure = value.apply(row);
      return figure == null ? "-" : format.apply(figure);
    }
  }

  /** These take room only if a group on show has a value. */
  private static final List<Column> OPTIONAL =
      List.of(
          new Column("min", GroupRow::min, Formats::bytes),
          new Column("low", GroupRow::low, Formats::bytes),
          new Column("high", GroupRow::high, Formats::bytes),
          new Column("max", GroupRow::max, Formats::bytes),
          new Column("refused", row -> GroupRow.unless(0, row.refusals()), Formats::count));

  private final List<Column> columns = new ArrayList<>();
  private final Map<String, List<GroupRow>> byParent;
  private final Table table = new Table().left("group");
  private final int nameColumns;

  private TreeText(List<GroupRow> groups, int width) {
    byParent = groups.stream().collect(groupingBy(GroupRow::parentPath));
    columns.add(new Column("usage", GroupRow::usage, Formats::bytes));
    columns.add(new Column("freed/s", GroupRow::bytesFreedPerSecond, Formats::bytes));
    OPTIONAL.stream()
        .filter(column -> groups.stream().anyMatch(row -> column.value().apply(row) != null))
        .forEach(columns::add);
    int left = width;
    for (Column column : columns) {
      table.right(column.heading());
      int widest = groups.stream().mapToInt(row -> column.cell(row).length()).max().orElse(0);
      left -= 2 + Math.max(widest, column.heading().length());
    }
    nameColumns = Math.max(NARROWEST_NAMES, left);
  }

  /** Lays out the subtree of the first group, in about that many columns. */
  static Table of(List<GroupRow> groups, int width) {
    TreeText text = new TreeText(groups, width);
    text.add(groups.get(0), 0);
    return text.table;
  }

  private void add(GroupRow group, int depth) {
    List<String> cells = new ArrayList<>(List.of(label(group.path(), depth)));
    columns.forEach(column -> cells.add(column.cell(group)));
    table.row(cells.toArray(String[]::new));

    List<GroupRow> shown = new ArrayList<>(byParent.getOrDefault(group.path(), List.of()));
    shown.sort(Comparator.comparingLong(GroupRow::usage).reversed().thenComparing(GroupRow::path));
    long restBytes = group.childUsage();
    for (GroupRow child : shown) {
      add(child, depth + 1);
      restBytes = Math.max(0, restBytes - child.usage());
    }
    long rest = group.children() - shown.size();
    if (rest > 0) {
      List<String> summary = new ArrayList<>();
      summary.add(fit(indent(depth + 1) + "(" + Formats.count(rest) + " more)"));
      summary.add(Formats.bytes(restBytes));
      columns.stream().skip(1).forEach(column -> summary.add(""));
      table.row(summary.toArray(String[]::new));
    }
  }

  /**
   * Gives the whole path, ready for --group, if it fits; else its last name, as the indent allows.
   */
  private String label(String path, int depth) {
    String whole = indent(depth) + Text.escape(path);
    int last = path.lastIndexOf('/');
    return Text.width(whole) <= nameColumns || last <= 0
        ? fit(whole)
        : fit(indent(depth) + Text.escape(path.substring(last + 1)));
  }

  private String fit(String text) {
    return Text.truncate(text, nameColumns);
  }

  private String indent(int depth) {
    return "  ".repeat(Math.min(depth, Math.min(DEEPEST_INDENT, nameColumns / 6)));
  }
}
