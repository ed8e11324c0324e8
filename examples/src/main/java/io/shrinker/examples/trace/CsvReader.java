package io.shrinker.examples.trace;

import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/** Reads the rows below a header. */
final class CsvReader implements FormatReader {
  private final char delimiter;
  private final int linesToSkip;
  private final Columns columns;

  CsvReader(char delimiter, int linesToSkip, Columns columns) {
    this.delimiter = delimiter;
    this.linesToSkip = linesToSkip;
    this.columns = columns;
  }

  /** Returns the trimmed cells of a single line; none if it is not a whole row. */
  static List<String> cells(Lines lines, String line, char delimiter) throws IOException {
    try (CSVParser parser = CSVParser.parse(line, dialect(delimiter))) {
      Iterator<CSVRecord> rows = parser.iterator();
      return rows.hasNext() ? cells(lines, rows.next(), delimiter) : List.of();
    } catch (UncheckedIOException badQuotes) {
      return List.of();
    }
  }

  @Override
  public String read(Lines lines, Trace.Sink sink) throws IOException {
    for (int i = 0; i < linesToSkip; i++) {
      lines.next();
    }
    while (true) {
      Feed feed = new Feed(lines);
      try {
        readRows(lines, feed, sink);
        return "CSV (" + columns + ")";
      } catch (BadRowException e) {
        feed.blameRow();
        lines.skipOrThrow(e);
        // A stray quote swallows the lines below it, which may well be good rows.
        lines.giveBack(feed.row.subList(1, feed.row.size()));
      }
    }
  }

  private void readRows(Lines lines, Feed feed, Trace.Sink sink) throws IOException {
    try (CSVParser parser = CSVParser.parse(feed, dialect(delimiter))) {
      for (CSVRecord row : parser) {
        feed.blameRow();
        take(cells(lines, row, delimiter), sink);
        feed.endRow();
      }
    } catch (UncheckedIOException e) {
      if (!(e.getCause() instanceof CSVException)) {
        throw e;
      }
      throw new BadRowException(
          "a quoted cell is not closed, or has text after its closing quote", e);
    }
  }

  private void take(List<String> cells, Trace.Sink sink) {
    int filled = cells.size();
    while (filled > 0 && cells.get(filled - 1).isEmpty()) {
      filled--;
    }
    if (filled == 0 || columns.isHeader(cells)) {
      return;
    }
    boolean whole = cells.size() >= columns.count() && filled <= columns.count();
    if (Lines.isComment(cells.get(0))) {
      if (whole && filled > 1) {
        throw new BadRowException("the row could be a comment or a request; remove it or its #");
      }
    } else if (whole) {
      columns.emit(cells, sink);
    } else {
      throw new BadRowException(
          "expected %s cells, but the row has %s".formatted(columns.count(), cells.size()));
    }
  }

  private static List<String> cells(Lines lines, CSVRecord row, char delimiter) {
    List<String> cells = new ArrayList<>(row.size());
    for (String cell : row.values()) {
      if (delimiter != ' ' || !cell.isEmpty()) { // a run of spaces is one delimiter
        cells.add(lines.trim(cell));
      }
    }
    return cells;
  }

  private static CSVFormat dialect(char delimiter) {
    return CSVFormat.RFC4180
        .builder()
        .setDelimiter(delimiter)
        .setIgnoreSurroundingSpaces(true)
        .get();
  }

  /**
   * Hands the parser one line at a time. It then never reads past a row, so the line numbers are
   * right, and a quote that is never closed cannot draw the whole trace into memory.
   */
  private static final class Feed extends Reader {
    private final Lines lines;
    private final List<String> row = new ArrayList<>();
    private String line = "";
    private int sent;
    private long rowStart;
    private int rowLength;

    Feed(Lines lines) {
      this.lines = lines;
    }

    /** Lays faults to the row's first line. */
    void blameRow() {
      lines.blame(rowStart);
    }

    void endRow() {
      row.clear();
      rowLength = 0;
    }

    @Override
    public int read(char[] buffer, int offset, int length) throws IOException {
      if (sent == line.length() && !advance()) {
        return -1;
      }
      int count = Math.min(length, line.length() - sent);
      line.getChars(sent, sent + count, buffer, offset);
      sent += count;
      return count;
    }

    private boolean advance() throws IOException {
      String next = lines.next();
      if (next == null) {
        return false;
      }
      if (rowLength == 0) {
        rowStart = lines.place();
      }
      row.add(next);
      if (rowLength + next.length() > Lines.MAX_LENGTH) {
        throw new BadRowException(
            "a quoted cell is not closed within " + Lines.MAX_LENGTH + " characters");
      }
      line = next + "\n";
      sent = 0;
      rowLength += line.length();
      return true;
    }

    @Override
    public void close() {}
  }
}
