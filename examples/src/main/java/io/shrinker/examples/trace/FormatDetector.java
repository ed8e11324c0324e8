package io.shrinker.examples.trace;

import io.shrinker.examples.trace.TraceOptions.Format;
import java.io.IOException;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Works out a trace's format from its first lines. */
final class FormatDetector {
  private static final List<Character> DELIMITERS = List.of(',', ';', '\t', '|');

  /** Excel's way to declare a delimiter, on the first line. */
  private static final String SEPARATOR_HINT = "sep=";

  private record Row(int index, char delimiter, List<String> cells) {}

  private final Lines lines;
  private final TraceOptions options;
  private final List<String> head;
  private final List<String> data;
  private final boolean hinted;

  private FormatDetector(Lines lines, TraceOptions options) throws IOException {
    this.lines = lines;
    this.options = options;
    head = lines.head();
    data = head.stream().map(lines::trim).filter(Lines::isData).toList();
    hinted =
        !head.isEmpty()
            && head.get(0).startsWith(SEPARATOR_HINT)
            && head.get(0).length() == SEPARATOR_HINT.length() + 1;
  }

  /** Returns the reader for lines that are yet to be read, and notes what it will skip. */
  static FormatReader readerFor(Lines lines, TraceOptions options, List<String> notes)
      throws IOException {
    boolean wantsColumns = options.namesColumns() || options.delimiter != null;
    if (wantsColumns && (options.format == Format.KEYS || options.format == Format.ARC)) {
      throw new TraceException("this --format has no columns to choose or delimit");
    }
    return switch (options.format) {
      case KEYS -> KeyReader.LINES;
      case ARC -> new ArcReader();
      case TWITTER -> new TwitterReader(options);
      case CSV, AUTO -> new FormatDetector(lines, options).choose(wantsColumns, notes);
    };
  }

  private FormatReader choose(boolean wantsColumns, List<String> notes) throws IOException {
    Row header = header();
    if (header != null) {
      return below(header, notes);
    }
    boolean auto = options.format == Format.AUTO;
    if (auto && most(TwitterReader::matches)) {
      return new TwitterReader(options);
    }
    if (options.keyColumn != null && Cells.isInteger(options.keyColumn) && !data.isEmpty()) {
      return headless(notes);
    }
    if (!auto || wantsColumns) {
      throw new TraceException(
          "none of the first %s lines is a header with %s; give --key-column a heading, or a number if there is no header"
              .formatted(
                  Lines.HEAD,
                  options.keyColumn == null
                      ? "a key column"
                      : "the column " + TraceException.quote(options.keyColumn)));
    }
    if (most(line -> ArcReader.LINE.matcher(line).matches())) {
      return new ArcReader();
    }
    return most(Cells::isInteger) ? KeyReader.NUMBERS : KeyReader.WORDS;
  }

  private boolean most(Predicate<String> fits) {
    return !data.isEmpty() && 2 * data.stream().filter(fits).count() >= data.size();
  }

  /** Returns the first of the rows that name the most roles, since a title may name one too. */
  private @Nullable Row header() throws IOException {
    Row best = null;
    long bestRoles = 0;
    for (int i = 0; i < head.size(); i++) {
      for (char delimiter : delimiters()) {
        List<String> cells = CsvReader.cells(lines, head.get(i), delimiter);
        long roles = Columns.rolesIn(cells, options);
        if (roles > bestRoles && (cells.size() > 1 || isLoneHeading(i))) {
          best = new Row(i, delimiter, cells);
          bestRoles = roles;
        }
      }
    }
    return best;
  }

  /** In a list of keys, a word such as "id" is a heading only if no key stands above it. */
  private boolean isLoneHeading(int index) {
    return head.get(index).matches("[#\"\\h]*\\p{L}[\\p{L}\\p{N}_\\h\"-]*")
        && head.subList(hinted ? 1 : 0, index).stream()
            .map(lines::trim)
            .allMatch(line -> !Lines.isData(line) || line.contains(" "));
  }

  private FormatReader below(Row header, List<String> notes) throws IOException {
    int titles = 0;
    for (int i = hinted ? 1 : 0; i < header.index(); i++) {
      List<String> cells = CsvReader.cells(lines, head.get(i), header.delimiter());
      if (Lines.isData(lines.trim(head.get(i))) && !cells.stream().allMatch(String::isEmpty)) {
        titles++;
        if (cells.size() == header.cells().size()
            && !cells.contains("")
            && cells.stream().anyMatch(Cells::isInteger)) {
          lines.blame(i + 1);
          throw new TraceException(
              "this looks like a request, but the header is below it, on line "
                  + (header.index() + 1));
        }
      }
    }
    if (titles > 0) {
      notes.add(
          "the header is on line %s; the text above it is skipped".formatted(header.index() + 1));
    }
    lines.blame(header.index() + 1);
    Columns columns = new Columns(header.cells(), options, header.delimiter());
    if (options.keyColumn == null && columns.keyIsDoubtful()) {
      notes.add("the keys are taken from the column 'id'; if it numbers rows, give --key-column");
    }
    return new CsvReader(header.delimiter(), header.index() + 1, columns);
  }

  /** Numbers the columns of the first row, parted by the delimiter that gives the most. */
  private FormatReader headless(List<String> notes) throws IOException {
    int first =
        head.stream()
            .map(lines::trim)
            .toList()
            .indexOf(data.get(hinted && data.size() > 1 ? 1 : 0));
    Row widest = new Row(first, ',', List.of());
    for (char delimiter : delimiters()) {
      List<String> cells = CsvReader.cells(lines, head.get(first), delimiter);
      if (cells.size() > widest.cells().size()) {
        widest = new Row(first, delimiter, cells);
      }
    }
    List<String> numbers =
        IntStream.rangeClosed(1, widest.cells().size()).mapToObj(i -> "column " + i).toList();
    lines.blame(first + 1);
    Columns columns = new Columns(numbers, options, widest.delimiter());
    if (Columns.rolesIn(widest.cells(), new TraceOptions()) > 0) {
      notes.add("line %s is taken for a header and skipped".formatted(first + 1));
      first++;
    }
    return new CsvReader(widest.delimiter(), first, columns);
  }

  private List<Character> delimiters() {
    if (options.delimiter != null) {
      return List.of(options.delimiter);
    }
    return hinted ? List.of(head.get(0).charAt(SEPARATOR_HINT.length())) : DELIMITERS;
  }
}
