package io.shrinker.examples.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A page that is built from top to bottom. Not thread-safe. */
public final class Page {
  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang="en">
      <head>
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <style>
      :root { color-scheme: light dark; --ink: #1c2330; --faint: #5b6472; --rule: #dde1e7; --paper: #fff }
      @media (prefers-color-scheme: dark) {
        :root { --ink: #e6e9ee; --faint: #a2abb9; --rule: #39404c; --paper: #161a21 }
      }
      body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
        max-width: 880px; margin: 2em auto; padding: 0 1em; overflow-wrap: break-word }
      h1 { font-size: 1.6em } h2 { font-size: 1.2em; margin-top: 2em }
      figure { margin: 1.5em 0; break-inside: avoid } figcaption { font-weight: 600 }
      svg { width: 100%; height: auto } svg text { fill: var(--faint); font-size: 13px }
      .grid { stroke: var(--rule) }
      .legend { display: flex; flex-wrap: wrap; gap: .2em 1.2em; list-style: none; margin: 0; padding: 0 }
      .legend li { min-width: 0 } .legend svg { width: 26px; height: 12px; margin-right: .4em }
      .table { overflow-x: auto }
      table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
      th, td { padding: .25em .6em; text-align: right; border-bottom: 1px solid var(--rule) }
      td { white-space: nowrap }
      tr > :first-child { text-align: left; white-space: normal; min-width: 6em; max-width: 16em }
      </style>
      """;

  private final String title;
  private final StringBuilder body = new StringBuilder();

  /** Starts a page, with its title as the first heading. */
  public Page(String title) {
    this.title = title;
    element("h1", title);
  }

  /** Starts a section. */
  public Page heading(String text) {
    return element("h2", text);
  }

  /** Adds a paragraph. */
  public Page paragraph(String text) {
    return element("p", text);
  }

  /** Adds a chart, as it is now. */
  public Page chart(Chart chart) {
    body.append(chart.html());
    return this;
  }

  /** Adds a table whose first column names the row, and whose other columns hold figures. */
  public Page table(List<String> headings, List<List<String>> rows) {
    body.append("<div class=\"table\"><table>\n");
    row("th", headings);
    rows.forEach(cells -> row("td", cells));
    body.append("</table></div>\n");
    return this;
  }

  /** Returns the whole document. */
  public String html() {
    return HEAD
        + "<title>%s</title>\n</head>\n<body>\n%s</body>\n</html>\n"
            .formatted(Html.text(title), body);
  }

  /** Writes the document in UTF-8, replacing the file if there is one. */
  public void write(Path file) throws IOException {
    Files.writeString(file, html());
  }

  private void row(String tag, List<String> cells) {
    body.append("<tr>");
    cells.forEach(cell -> element(tag, cell));
    body.append("</tr>\n");
  }

  private Page element(String tag, String text) {
    body.append("<%s>%s</%s>\n".formatted(tag, Html.text(text), tag));
    return this;
  }
}
