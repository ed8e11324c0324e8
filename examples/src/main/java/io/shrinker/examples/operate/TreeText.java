package io.shrinker.examples.operate;

import static java.util.stream.Collectors.groupingBy;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Table;
import io.shrinker.examples.cli.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Groups as an indented table: siblings by usage, and a line for those that are left out. */
final class TreeText {
  /** However narrow the screen, a column of names keeps enough to tell them apart. */
  static final int NARROWEST_NAMES = 14;

  /** Deeper levels share an indent, which would otherwise leave no room for a name. */
  private static final int DEEPEST_INDENT = 8;

  /** With less room than this, the groups' shrinkers are left out. */
  private static final int NARROWEST_HOLDERS = 16;

  private record Column<T>(
      String heading, Function<GroupRow, @Nullable T> value, Function<T, String> format) {
    String cell(GroupRow row) {
      T figure = value.apply(row);
      return figure == null ? "-" : format.apply(figure);
    }
  }

  /** These take room only if a group on show has a value. */
  private static final List<Column<?>> OPTIONAL =
      List.of(
          new Column<Double>(
              "hits", GroupRow::hitRate, rate -> String.format(Locale.ROOT, "%.1f%%", 100 * rate)),
          new Column<Double>("+hits/s/MiB", TreeText::worth, Formats::threeDigits),
          new Column<Long>("min", GroupRow::min, Formats::bytes),
          new Column<Long>("low", GroupRow::low, Formats::bytes),
          new Column<Long>("high", GroupRow::high, Formats::bytes),
          new Column<Long>("max", GroupRow::max, Formats::bytes),
          new Column<Long>("refused", row -> GroupRow.unless(0, row.refusals()), Formats::count));

  private final List<Column<?>> columns = new ArrayList<>();
  private final Map<String, List<GroupRow>> byParent;
  private final Table table = new Table().left("group");
  private final int nameColumns;

  /** The room that the figures and the longest path leave; 0 if the shrinkers are not shown. */
  private final int holderColumns;

  private TreeText(List<GroupRow> groups, int width) {
    byParent = groups.stream().collect(groupingBy(GroupRow::parentPath));
    columns.add(new Column<Long>("usage", GroupRow::usage, Formats::bytes));
    columns.add(new Column<Long>("freed/s", GroupRow::bytesFreedPerSecond, Formats::bytes));
    OPTIONAL.stream()
        .filter(column -> groups.stream().anyMatch(row -> column.value().apply(row) != null))
        .forEach(columns::add);
    int left = width;
    for (Column<?> column : columns) {
      table.right(column.heading());
      int widest = groups.stream().mapToInt(row -> column.cell(row).length()).max().orElse(0);
      left -= 2 + Math.max(widest, column.heading().length());
    }
    nameColumns = Math.max(NARROWEST_NAMES, left);
    int paths = groups.stream().mapToInt(TreeText::labelWidth).max().orElse(0);
    int spare = left - Math.max(NARROWEST_NAMES, paths) - 2;
    boolean held = groups.stream().anyMatch(row -> row.bytesByShrinker() != null);
    holderColumns = held && spare >= NARROWEST_HOLDERS ? spare : 0;
    if (holderColumns > 0) {
      table.left("held by");
    }
  }

  /** Returns a bound on the width of a group's label, or of the line that sums up its children. */
  private static int labelWidth(GroupRow row) {
    int depth = (int) Math.min(DEEPEST_INDENT, row.path().chars().filter(c -> c == '/').count());
    int rest = row.children() == 0 ? 0 : 2 + more(row.children()).length();
    return 2 * depth + Math.max(Text.width(Text.escape(row.path())), rest);
  }

  private static String more(long groups) {
    return "(" + Formats.count(groups) + " more)";
  }

  private static @Nullable Double worth(GroupRow row) {
    Double worth = row.worth();
    return worth == null || worth == 0 ? null : worth;
  }

  private String holders(GroupRow row) {
    Map<String, Long> held = Objects.requireNonNullElse(row.bytesByShrinker(), Map.of());
    String all =
        held.entrySet().stream()
            .map(holder -> Text.escape(holder.getKey()) + " " + Formats.bytes(holder.getValue()))
            .collect(Collectors.joining(", "));
    return Text.truncate(all, holderColumns);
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
    if (holderColumns > 0) {
      cells.add(holders(group));
    }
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
      summary.add(fit(indent(depth + 1) + more(rest)));
      summary.add(Formats.bytes(restBytes));
      summary.addAll(Collections.nCopies(cells.size() - summary.size(), ""));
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
