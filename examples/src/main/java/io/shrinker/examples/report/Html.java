package io.shrinker.examples.report;

import com.google.common.html.HtmlEscapers;
import io.shrinker.examples.cli.Text;

/** The one way by which text enters a page. */
final class Html {
  private Html() {}

  /** Returns text that is safe in an element or a quoted attribute, and cannot reorder the page. */
  static String text(String text) {
    return HtmlEscapers.htmlEscaper().escape(Text.escape(text));
  }
}
