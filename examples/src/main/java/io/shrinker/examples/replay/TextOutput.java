package io.shrinker.examples.replay;

import io.shrinker.examples.cli.Table;
import io.shrinker.examples.cli.Text;
import java.io.PrintWriter;
import java.util.List;

/** Prints results for a terminal. */
final class TextOutput {
  /** About a screen. */
  private static final int MAX_TENANTS = 40;

  /** One long name must not push every row's figures off the screen. */
  private static final int MAX_NAME_COLUMNS = 40;

  private TextOutput() {}

  static void print(PrintWriter out, Results results) {
    results.summary().forEach(line -> out.println(Text.escape(line)));
    for (Results.Grid totals : results.totals()) {
      out.println();
      print(out, totals);
    }
    if (results.hasTenants()) {
      for (ReplayResult outcome : results.outcomes()) {
        out.println();
        out.println("Tenants in " + results.unit().describe(outcome.capacity()));
        Results.Grid tenants = results.tenants(outcome, MAX_TENANTS);
        print(out, tenants);
        String leftOut = results.leftOut(tenants);
        if (leftOut != null) {
          out.println(leftOut);
        }
      }
    }
    out.println();
    out.println(results.advice());
    out.flush();
  }

  private static void print(PrintWriter out, Results.Grid grid) {
    Table table = Table.of(grid.headings());
    for (List<String> row : grid.rows()) {
      String[] cells = row.toArray(String[]::new);
      cells[0] = Text.truncate(Text.escape(cells[0]), MAX_NAME_COLUMNS);
      table.row(cells);
    }
    table.print(out);
  }
}
