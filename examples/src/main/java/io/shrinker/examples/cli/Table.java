package io.shrinker.examples.cli;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Rows of text in aligned columns. Every cell is {@linkplain Text#escape escaped}. */
public final class Table {
  private static final String GAP = "  ";

  private record Column(String heading, boolean right) {}

  private final List<Column> columns = new ArrayList<>();
  private final List<List<String>> rows = new ArrayList<>();

  /** Returns a table whose first column holds names, and the others numbers. */
  public static Table of(List<String> headings) {
    Table table = new Table().left(headings.get(0));
    headings.stream().skip(1).forEach(table::right);
    return table;
  }

  /** Adds a column that is aligned left, for names. */
  public Table left(String heading) {
    return column(heading, false);
  }

  /** Adds a column that is aligned right, for numbers. */
  public Table right(String heading) {
    return column(heading, true);
  }

  /** Adds a row, with one cell for each column. */
  public Table row(String... cells) {
    if (cells.length != columns.size()) {
      throw new IllegalArgumentException(
          "the row has " + cells.length + " cells, but there are " + columns.size() + " columns");
    }
    rows.add(Arrays.stream(cells).map(Text::escape).toList());
    return this;
  }

  /** Prints the headings and the rows. */
  public void print(PrintWriter out) {
    lines().forEach(out::println);
    out.flush();
  }

  /** Returns what {@link #print} would print. */
  public List<String> lines() {
    List<String> headings = columns.stream().map(Column::heading).toList();
    int[] widths = headings.stream().mapToInt(Text::width).toArray();
    for (List<String> row : rows) {
      Arrays.setAll(widths, i -> Math.max(widths[i], Text.width(row.get(i))));
    }
    return Stream.concat(Stream.of(headings), rows.stream()).map(row -> line(row, widths)).toList();
  }

  private Table column(String heading, boolean right) {
    if (!rows.isEmpty()) {
      throw new IllegalStateException("column '" + heading + "' comes after the first row");
    }
    columns.add(new Column(Text.escape(heading), right));
    return this;
  }

  private String line(List<String> cells, int[] widths) {
    List<String> padded = new ArrayList<>();
    for (int i = 0; i < widths.length; i++) {
      String padding = " ".repeat(widths[i] - Text.width(cells.get(i)));
      padded.add(columns.get(i).right() ? padding + cells.get(i) : cells.get(i) + padding);
    }
    return String.join(GAP, padded).stripTrailing();
  }
}
