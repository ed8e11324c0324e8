package io.shrinker.examples.cli;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.Strictness;
import java.io.PrintWriter;

/** Writes a command's {@code --json} output. */
public final class Json {
  private static final Gson GSON =
      new GsonBuilder().setStrictness(Strictness.STRICT).disableHtmlEscaping().create();

  private Json() {}

  /**
   * Prints a record, map, list or Gson tree as one line. Null fields are left out.
   *
   * @throws IllegalArgumentException for NaN or infinity, which JSON lacks; nothing is printed
   */
  public static void print(PrintWriter out, Object value) {
    // JSON allows some characters that a terminal obeys or UTF-8 cannot carry. In compact output
    // they occur only inside strings, where an escape means the same.
    StringBuilder line = new StringBuilder();
    GSON.toJson(value).codePoints().forEach(c -> Text.append(line, c));
    out.println(line);
    out.flush();
  }
}
