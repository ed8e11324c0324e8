package io.shrinker.examples.squeeze;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Text;
import java.io.PrintWriter;
import java.util.Locale;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A line each half second and at each change of phase, for a pipe or a file. */
final class PlainView implements View {
  private static final long LINE_MILLIS = 500;

  /** More would not fit a wide window. */
  private static final int MAX_TENANTS = 5;

  private final PrintWriter out;
  private final PrintWriter err;
  private @Nullable Sample shown;

  PlainView(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  @Override
  public void show(Sample sample) {
    int rows = Math.min(MAX_TENANTS, sample.tenantBytes().size());
    if (shown == null) {
      StringJoiner headings = line("Time", "Phase");
      cells(headings, "Heap used", "Application", "Budget");
      for (int row = 0; row < rows; row++) {
        cells(headings, sample.rowName(row, rows));
      }
      out.println(headings);
    } else if (shown.phase() == sample.phase()
        && shown.millis() / LINE_MILLIS == sample.millis() / LINE_MILLIS) {
      return;
    }
    shown = sample;
    StringJoiner line =
        line(
            String.format(Locale.ROOT, "%.1f s", sample.millis() / 1e3), sample.phase().toString());
    cells(
        line,
        Formats.bytes(sample.heapUsedBytes()),
        Formats.bytes(sample.applicationBytes()),
        Formats.bytes(sample.budgetBytes()));
    for (int row = 0; row < rows; row++) {
      cells(line, Formats.bytes(sample.rowBytes(row, rows)));
    }
    out.println(line);
    out.flush();
  }

  @Override
  public void note(String line) {
    err.println(Text.escape(line));
    err.flush();
  }

  private static StringJoiner line(String time, String phase) {
    return new StringJoiner(" ").add("%7s  %-7s".formatted(time, phase));
  }

  private static void cells(StringJoiner line, String... cells) {
    for (String cell : cells) {
      line.add("%11s".formatted(cell));
    }
  }
}
