package io.shrinker.examples.cli;

import java.io.PrintWriter;
import java.util.function.LongSupplier;

/**
 * One line that says how far long work has come. It is drawn only on a {@link Terminal}, and is
 * erased on close. It owns no thread, so it disturbs no measurement. Not thread-safe.
 */
public final class Progress implements AutoCloseable {
  /** Often enough to look alive, seldom enough to cost nothing. */
  private static final long REDRAW_NANOS = 100_000_000;

  /** A line that wraps cannot be redrawn, and terminals are rarely under 80 columns. */
  private static final int MAX_COLUMNS = 79;

  private final PrintWriter err;
  private final LongSupplier clock;
  private String lastLabel = "";
  private long drawnAt;
  private int drawnColumns;

  Progress(PrintWriter err, LongSupplier clock) {
    this.err = err;
    this.clock = clock;
  }

  /** Returns progress for a command's error writer. */
  public static Progress on(PrintWriter err) {
    return new Progress(err, System::nanoTime);
  }

  /** Shows a step whose length is unknown. */
  public void show(String label) {
    if (err instanceof Terminal) {
      draw(label, "");
    }
  }

  /** Shows a step and the share of it that is done. Cheap enough to call in a loop. */
  public void show(String label, long done, long total) {
    if (err instanceof Terminal
        && (!label.equals(lastLabel) || clock.getAsLong() - drawnAt >= REDRAW_NANOS)) {
      int percent = done >= total ? 100 : (int) (100.0 * done / total);
      draw(label, " " + percent + "%");
    }
  }

  /** Erases the line, so that results can be printed. A later {@code show} draws it again. */
  public void clear() {
    if (drawnColumns > 0) {
      err.print("\r" + " ".repeat(drawnColumns) + "\r");
      err.flush();
    }
    drawnColumns = 0;
    lastLabel = "";
  }

  @Override
  public void close() {
    clear();
  }

  private void draw(String label, String suffix) {
    String line = Text.truncate(Text.escape(label), MAX_COLUMNS - suffix.length()) + suffix;
    int columns = Text.width(line);
    err.print("\r" + line + " ".repeat(Math.max(0, drawnColumns - columns)));
    err.flush();
    lastLabel = label;
    drawnAt = clock.getAsLong();
    drawnColumns = columns;
  }
}
