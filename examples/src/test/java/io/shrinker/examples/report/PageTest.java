package io.shrinker.examples.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.List;
import org.junit.jupiter.api.Test;

class PageTest {
  private static Chart chart(double... xs) {
    return new Chart("chart", Axis.count("x"), Axis.count("y"), xs);
  }

  @Test
  void textStaysTextEverywhere() {
    String name = "<b a=\"1\">&%s\u202E";
    double[] one = {1};
    Chart chart =
        new Chart(name, Axis.count(name), Axis.number(name, name), one)
            .area(name, one)
            .line(name, one);
    String html =
        new Page(name)
            .heading(name)
            .paragraph(name)
            .chart(chart)
            .table(List.of(name), List.of(List.of(name)))
            .html();
    assertThat(html)
        .contains("&lt;b a=&quot;1&quot;&gt;&amp;%s\\u202e")
        .doesNotContain("<b ", "\u202E", "a=\"1\"");
  }

  @Test
  void areasStackAndLinesDoNot() {
    String html =
        chart(0, 10)
            .area("a", new double[] {1, 1})
            .area("b", new double[] {1, 3})
            .line("c", new double[] {4, 0})
            .html();
    assertThat(html)
        .contains("points=\"100.0,213.5 835.0,213.5 835.0,280.0 100.0,280.0 \"")
        .contains("points=\"100.0,147.0 835.0,14.0 835.0,213.5 100.0,213.5 \"")
        .contains("points=\"100.0,14.0 835.0,280.0 \"");
  }

  @Test
  void aLogarithmicAxisSpacesRatiosEvenly() {
    Chart chart =
        new Chart(
            "chart", Axis.count("x").logarithmic(), Axis.count("y"), new double[] {1, 10, 100});
    assertThat(chart.line("a", new double[3]).html())
        .contains("100.0,280.0 467.5,280.0 835.0,280.0");
  }

  @Test
  void aSinglePointOfZeroIsDrawn() {
    assertThat(chart(0).line("a", new double[1]).html())
        .contains("<circle")
        .doesNotContain("NaN", "Infinity");
  }

  @Test
  void ticksAreRound() {
    Axis percent = Axis.percent("p");
    assertThat(percent.ticks(0.57))
        .map(percent::label)
        .containsExactly("0%", "10%", "20%", "30%", "40%", "50%", "60%");
    assertThat(Axis.bytes("b").ticks(3000))
        .containsExactly(0.0, 512.0, 1024.0, 1536.0, 2048.0, 2560.0, 3072.0);
    assertThat(Axis.count("n").ticks(2)).containsExactly(0.0, 1.0, 2.0);
  }

  @Test
  void valuesThatCannotBeDrawnAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> chart(2, 1))
        .withMessageContaining("ascend");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> chart(1).line("a", new double[2]))
        .withMessageContaining("2 values");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> chart(1).area("a", new double[] {Double.NaN}))
        .withMessageContaining("NaN");
  }
}
