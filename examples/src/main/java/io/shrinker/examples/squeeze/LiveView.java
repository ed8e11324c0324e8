package io.shrinker.examples.squeeze;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.Text;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * Bars that are redrawn in place, within 80 columns and 24 rows. It changes no mode of the
 * terminal, so an interrupt leaves nothing to restore.
 */
final class LiveView implements View {
  private static final int BAR_COLUMNS = 50;
  private static final int MAX_TENANTS = 10;
  private static final String ERASE_LINE_END = "\033[K";
  private static final String ERASE_BELOW = "\033[J";

  private final PrintWriter screen;
  private final long heapBytes;
  private int drawnRows;

  LiveView(PrintWriter screen, long heapBytes) {
    this.screen = screen;
    this.heapBytes = heapBytes;
  }

  @Override
  public void show(Sample sample) {
    List<String> lines = new ArrayList<>();
    lines.add(
        String.format(
            Locale.ROOT,
            "%.1f s in a heap of %s: %s",
            sample.millis() / 1e3,
            Formats.bytes(heapBytes),
            sample.phase().meaning()));
    lines.add("");
    lines.add(bar("heap used", sample.heapUsedBytes()));
    lines.add(bar("application", sample.applicationBytes()));
    lines.add(bar("budget", sample.budgetBytes()));
    lines.add(bar("cache", sample.cacheBytes()));
    int rows = Math.min(MAX_TENANTS, sample.tenantBytes().size());
    for (int row = 0; row < rows; row++) {
      lines.add(bar("  " + sample.rowName(row, rows), sample.rowBytes(row, rows)));
    }
    StringBuilder frame = new StringBuilder(backToTop());
    lines.forEach(line -> frame.append(line).append(ERASE_LINE_END).append('\n'));
    screen.print(frame);
    screen.flush();
    drawnRows = lines.size();
  }

  /** Puts the line where the bars were; the next sample draws them below it. */
  @Override
  public void note(String line) {
    screen.println(backToTop() + ERASE_BELOW + Text.escape(line));
    screen.flush();
    drawnRows = 0;
  }

  private String backToTop() {
    return drawnRows == 0 ? "" : "\r\033[" + drawnRows + "A";
  }

  private String bar(String name, long bytes) {
    int filled = (int) Math.min(BAR_COLUMNS, Math.round(1.0 * BAR_COLUMNS * bytes / heapBytes));
    return "%-13s %s%s %9s"
        .formatted(
            name, "█".repeat(filled), "·".repeat(BAR_COLUMNS - filled), Formats.bytes(bytes));
  }
}
