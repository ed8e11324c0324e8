package io.shrinker.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.google.gson.JsonParser;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class OutputTest {
  private static final String UNRULY = "a\n\033[2J\233" + (char) 0x202E + (char) 0xD800 + "\"é";

  private final StringWriter printed = new StringWriter();
  private final PrintWriter out = new PrintWriter(printed);

  @Test
  void numbersTakeTheUnitThatTheyRoundTo() {
    assertThat(
            LongStream.of(0, 1023, 1536, -1536, 1048575, Long.MAX_VALUE).mapToObj(Formats::bytes))
        .containsExactly("0 B", "1,023 B", "1.50 KiB", "-1.50 KiB", "1.00 MiB", "8.00 EiB");
    assertThat(LongStream.of(850, 9_999, 999_999, 4_000_000_000_000L).mapToObj(Formats::nanos))
        .containsExactly("850 ns", "10.0 us", "1.00 ms", "4,000 s");
    assertThat(Formats.ratio(12.5)).isEqualTo("12.5x");
    assertThat(Formats.ratio(Double.POSITIVE_INFINITY)).isEqualTo("-");
  }

  @Test
  void charactersThatDoNotPrintAreEscaped() {
    assertThat(Text.escape(UNRULY)).isEqualTo("a\\n\\u001b[2J\\u009b\\u202e\\ud800\"é");
  }

  @Test
  void tablesAlignEscapedAndWideText() {
    new Table().left("name").right("n").row("a\tbc", "1").row("東京", "200").print(out);
    assertThat(printed.toString().lines()).containsExactly("name     n", "a\\tbc    1", "東京   200");
  }

  @Test
  void raggedTablesAreRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> new Table().left("a").row("1", "2"));
    assertThatIllegalStateException().isThrownBy(() -> new Table().left("a").row("1").left("b"));
  }

  @Test
  void jsonKeepsAnyTextAndPrintsNoControlCharacter() {
    Json.print(out, List.of(UNRULY));
    assertThat(printed.toString().strip()).matches("[ -~é]+");
    assertThat(JsonParser.parseString(printed.toString()).getAsString()).isEqualTo(UNRULY);
  }

  @Test
  void jsonIsWholeOrAbsent() {
    assertThatIllegalArgumentException().isThrownBy(() -> Json.print(out, Map.of("a", Double.NaN)));
    assertThat(printed.toString()).isEmpty();
  }

  @Test
  void progressIsSilentWithoutATerminal() {
    try (Progress progress = Progress.on(out)) {
      progress.show("fill");
      progress.show("drop", 1, 2);
    }
    assertThat(printed.toString()).isEmpty();
  }

  @Test
  void progressIsThrottledAndErased() {
    AtomicLong now = new AtomicLong();
    try (Progress progress = new Progress(new Terminal(printed), now::get)) {
      progress.show("fill", 1, 4);
      progress.show("fill", 2, 4);
      now.addAndGet(1_000_000_000);
      progress.show("fill", 3, 4);
      progress.show("drop");
    }
    assertThat(printed.toString()).isEqualTo("\rfill 25%\rfill 75%\rdrop    \r    \r");
  }

  @Test
  void progressNeverWraps() {
    Progress.on(new Terminal(printed)).show("x".repeat(200), 0, 0);
    assertThat(printed.toString()).isEqualTo("\r" + "x".repeat(71) + "... 100%");
  }
}
