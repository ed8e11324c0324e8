package io.shrinker.examples.operate;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.shrinker.examples.cli.Text;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A terminal's size at one moment. Drawing changes no mode, so an interrupt leaves none set. */
record Screen(int rows, int columns) {
  private static final Screen USUAL = new Screen(24, 80);
  private static final Pattern SIZE = Pattern.compile("([1-9]\\d{0,3}) ([1-9]\\d{1,3})");
  private static final String HOME = "\033[H";
  private static final String ERASE_LINE = "\033[2K";
  private static final String ERASE_BELOW = "\033[J";

  /** Asks stty, since Java cannot tell. */
  static Screen measure() {
    ProcessBuilder stty =
        new ProcessBuilder("stty", "size")
            .redirectInput(new File("/dev/tty"))
            .redirectErrorStream(true);
    try (InputStream answer = stty.start().getInputStream()) {
      Matcher size = SIZE.matcher(new String(answer.readAllBytes(), US_ASCII).strip());
      return size.matches()
          ? new Screen(Integer.parseInt(size.group(1)), Integer.parseInt(size.group(2)))
          : USUAL;
    } catch (IOException noStty) {
      return USUAL;
    }
  }

  /** Returns the lines that fit; the last row is the cursor's, or the screen would scroll. */
  int height() {
    return Math.max(1, rows - 1);
  }

  /** Scrolls what is on the screen away, so that drawing loses none of it. */
  void makeRoom(PrintWriter out) {
    out.print("\n".repeat(height()));
  }

  /** Replaces what is on the screen with escaped lines, cut to fit. */
  void draw(PrintWriter out, List<String> lines) {
    StringBuilder frame = new StringBuilder(HOME);
    for (String line : lines.subList(0, Math.min(lines.size(), height()))) {
      frame.append(ERASE_LINE).append(Text.truncate(line, columns)).append('\n');
    }
    out.print(frame.append(ERASE_BELOW));
    out.flush();
  }
}
