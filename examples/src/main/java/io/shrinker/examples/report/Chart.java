package io.shrinker.examples.report;

import static com.google.common.base.Preconditions.checkArgument;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/**
 * Stacked areas and lines over the same x values. The y axis starts at zero, and lines lie on top
 * of areas. Not thread-safe.
 */
public final class Chart {
  /** How many series have a colour of their own; later ones repeat them. */
  public static final int COLOURS = 10;

  /** Each is visible on both light and dark paper. The last suits "all the others". */
  private static final List<String> PALETTE =
      List.of(
          "#2f74d0", "#e8872b", "#2fa37a", "#d1495b", "#8d63c9", "#d4b62c", "#45b8d6", "#9a6a45",
          "#e58fc0", "#8b93a1");

  /** Lines differ in more than colour, and one that covers another lets it show through. */
  private static final List<String> DASHES = List.of("none", "8 5", "2 4");

  private static final int WIDTH = 880;
  private static final int HEIGHT = 330;
  private static final int LEFT = 100;
  private static final int RIGHT = WIDTH - 45;
  private static final int TOP = 14;
  private static final int BOTTOM = HEIGHT - 50;

  /** The room that one x label needs. */
  private static final int LABEL_WIDTH = 75;

  /** Up to this many points get a dot and a tooltip each; more would hide the line. */
  private static final int MAX_DOTS = 32;

  private final String title;
  private final Axis xAxis;
  private final Axis yAxis;
  private final double[] xs;
  private final List<Series> series = new ArrayList<>();

  /** The floor of the next area. */
  private double[] stacked;

  private int lines;

  /** A line, or an area between its floor and its values. */
  private static final class Series {
    final String name;
    final String paint;
    final double[] floor;
    final double[] values;

    Series(String name, String paint, double[] floor, double[] values) {
      this.name = name;
      this.paint = paint;
      this.floor = floor;
      this.values = values;
    }

    boolean isArea() {
      return floor.length > 0;
    }
  }

  /** Starts a chart over at least one x value. They ascend, and none is negative. */
  public Chart(String title, Axis xAxis, Axis yAxis, double[] xs) {
    checkArgument(xs.length > 0, "chart '%s' has no x values", title);
    checkValues(title, xs);
    for (int i = 1; i < xs.length; i++) {
      checkArgument(xs[i - 1] <= xs[i], "the x values of '%s' do not ascend", title);
    }
    checkArgument(!xAxis.isLogarithmic() || xs[0] > 0, "a logarithmic axis cannot show zero");
    checkArgument(!yAxis.isLogarithmic(), "the y axis cannot be logarithmic");
    this.title = title;
    this.xAxis = xAxis;
    this.yAxis = yAxis;
    this.xs = xs.clone();
    this.stacked = new double[xs.length];
  }

  /** Adds a line, with one value for each x. */
  public Chart line(String name, double[] values) {
    checkSeries(name, values);
    String paint =
        "color=\"%s\" stroke-dasharray=\"%s\""
            .formatted(nextColour(), DASHES.get(lines++ % DASHES.size()));
    series.add(new Series(name, paint, new double[0], values.clone()));
    return this;
  }

  /** Adds an area on top of the earlier ones, with one value for each x. */
  public Chart area(String name, double[] values) {
    checkSeries(name, values);
    double[] floor = stacked;
    stacked = new double[xs.length];
    Arrays.setAll(stacked, i -> floor[i] + values[i]);
    series.add(new Series(name, "fill=\"" + nextColour() + "\"", floor, stacked));
    return this;
  }

  String html() {
    List<Double> ticks =
        yAxis.ticks(
            series.stream().flatMapToDouble(one -> Arrays.stream(one.values)).max().orElse(0));
    double top = ticks.get(ticks.size() - 1);
    StringBuilder out = new StringBuilder();
    add(out, "<figure><figcaption>%s</figcaption>", Html.text(title));
    add(
        out,
        "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">",
        WIDTH,
        HEIGHT,
        Html.text(title));
    drawYAxis(out, ticks, top);
    drawXAxis(out);
    series.stream().filter(Series::isArea).forEach(area -> drawArea(out, area, top));
    series.stream().filter(one -> !one.isArea()).forEach(line -> drawLine(out, line, top));
    add(out, "</svg><ul class=\"legend\">");
    for (Series one : series) {
      String shape =
          one.isArea()
              ? "d=\"M0 0H26V12H0Z\""
              : "d=\"M0 6H26\" stroke=\"currentColor\" stroke-width=\"3\"";
      add(
          out,
          "<li><svg aria-hidden=\"true\"><path %s %s/></svg>%s</li>",
          shape,
          one.paint,
          Html.text(one.name));
    }
    add(out, "</ul></figure>");
    return out.toString();
  }

  private void drawYAxis(StringBuilder out, List<Double> ticks, double top) {
    for (double tick : ticks) {
      add(out, "<path class=\"grid\" d=\"M%d %.1fH%d\"/>", LEFT, y(tick, top), RIGHT);
      drawText(out, LEFT - 8, y(tick, top) + 4, "end", yAxis.label(tick));
    }
    add(out, "<g transform=\"rotate(-90)\">");
    drawText(out, -(TOP + BOTTOM) / 2.0, 13, "middle", yAxis.title());
    add(out, "</g>");
  }

  private void drawXAxis(StringBuilder out) {
    double last = xs[xs.length - 1];
    boolean atPoints = xAxis.isLogarithmic() || xs.length <= MAX_DOTS;
    double free = 0;
    for (double tick : atPoints ? Arrays.stream(xs).boxed().toList() : xAxis.ticks(last)) {
      if (tick <= last && x(tick) >= free) {
        add(out, "<path class=\"grid\" d=\"M%.1f %dV%d\"/>", x(tick), TOP, BOTTOM + 5);
        drawText(out, x(tick), BOTTOM + 20, "middle", xAxis.label(tick));
        free = x(tick) + LABEL_WIDTH;
      }
    }
    drawText(out, (LEFT + RIGHT) / 2.0, HEIGHT - 8, "middle", xAxis.title());
  }

  private void drawArea(StringBuilder out, Series area, double top) {
    StringBuilder points = new StringBuilder();
    for (int i = 0; i < xs.length; i++) {
      points.append(point(i, area.values, top));
    }
    for (int i = xs.length - 1; i >= 0; i--) {
      points.append(point(i, area.floor, top));
    }
    add(
        out,
        "<polygon %s points=\"%s\"><title>%s</title></polygon>",
        area.paint,
        points,
        Html.text(area.name));
  }

  private void drawLine(StringBuilder out, Series line, double top) {
    StringBuilder points = new StringBuilder();
    for (int i = 0; i < xs.length; i++) {
      points.append(point(i, line.values, top));
    }
    add(out, "<g %s><title>%s</title>", line.paint, Html.text(line.name));
    add(
        out,
        "<polyline fill=\"none\" stroke=\"currentColor\" stroke-width=\"2.5\" points=\"%s\"/>",
        points);
    if (xs.length <= MAX_DOTS) {
      for (int i = 0; i < xs.length; i++) {
        String tip = line.name + ": " + yAxis.label(line.values[i]) + " at " + xAxis.label(xs[i]);
        add(
            out,
            "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"currentColor\"><title>%s</title></circle>",
            x(xs[i]),
            y(line.values[i], top),
            Html.text(tip));
      }
    }
    add(out, "</g>");
  }

  private static void drawText(StringBuilder out, double x, double y, String anchor, String text) {
    add(
        out,
        "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>",
        x,
        y,
        anchor,
        Html.text(text));
  }

  private String point(int i, double[] values, double top) {
    return String.format(Locale.ROOT, "%.1f,%.1f ", x(xs[i]), y(values[i], top));
  }

  private double x(double value) {
    double last = xs[xs.length - 1];
    double share =
        xAxis.isLogarithmic() ? Math.log(value / xs[0]) / Math.log(last / xs[0]) : value / last;
    return LEFT + (RIGHT - LEFT) * (xs[0] < last ? share : 0.5);
  }

  private static double y(double value, double top) {
    return BOTTOM - (BOTTOM - TOP) * value / top;
  }

  private String nextColour() {
    return PALETTE.get(series.size() % COLOURS);
  }

  private void checkSeries(String name, double[] values) {
    checkArgument(
        values.length == xs.length,
        "'%s' has %s values for %s points",
        name,
        values.length,
        xs.length);
    checkValues(name, values);
  }

  private static void checkValues(String name, double[] values) {
    for (double value : values) {
      checkArgument(Double.isFinite(value) && value >= 0, "'%s' has the value %s", name, value);
    }
  }

  @SuppressWarnings("AnnotateFormatMethod") // the annotation is not a dependency of ours
  private static void add(StringBuilder out, String format, Object... values) {
    out.append(String.format(Locale.ROOT, format, values)).append('\n');
  }
}
