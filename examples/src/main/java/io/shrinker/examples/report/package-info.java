/**
 * One self-contained HTML page of text, tables and SVG charts. It has no script and loads nothing,
 * and all text given to it stays text.
 */
@NullMarked
package io.shrinker.examples.report;

import org.jspecify.annotations.NullMarked;
