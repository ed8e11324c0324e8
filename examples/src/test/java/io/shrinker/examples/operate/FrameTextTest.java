package io.shrinker.examples.operate;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.examples.cli.Text;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class FrameTextTest {
  private static GroupRow row(String path, long usage, long children) {
    return new GroupRow(path, usage, usage, 1L, 2L, 3L, 4L, children, usage, 0, 0, 0L);
  }

  @Test
  void aCrowdedTreeWithLongNamesFitsTheScreenAndKeepsTheShrinkers() {
    List<GroupRow> groups = new ArrayList<>(List.of(row("/", 1 << 30, 10_000)));
    for (int i = 0; i < 30; i++) {
      groups.add(row("/" + i + "語".repeat(100), 1000 - i, 3));
    }
    Frame.Shrinker stuck = new Frame.Shrinker(0, "x".repeat(500), false, 1, 2, 3, 4, true);

    List<String> lines =
        FrameText.lines(new Frame(1, "m", 0, null, null, null, groups, 9, List.of(stuck)), 80, 23);

    assertThat(lines).hasSizeBetween(22, 23).allMatch(line -> Text.width(line) <= 80);
    assertThat(String.join("\n", lines)).contains("/0語", "(3 more)", "STUCK", "(8 more)");
  }

  @Test
  void aLimitOrRefusalsHaveAColumnOnlyIfAGroupOnShowHasAValue() {
    GroupRow limited = new GroupRow("/", 0, 0, null, 1L, null, 2L, 0, 0, 0, 0, 0L);
    GroupRow refusing = new GroupRow("/", 0, 0, null, null, null, null, 0, 0, 3, 0, 0L);

    assertThat(TreeText.of(List.of(limited), 80).lines().get(0))
        .matches("group +usage +freed/s +low +max");
    assertThat(TreeText.of(List.of(refusing), 80).lines().get(0))
        .matches("group +usage +freed/s +refused");
  }

  @Test
  void theRateIsPerSecondAndAbsentForAGroupThatWasMadeAgain() {
    GroupRow earlier = row("/a", 0, 0);
    GroupRow later = new GroupRow("/a", 0, 0, null, null, null, null, 0, 0, 0, 300, null);

    assertThat(later.since(earlier, 1_500_000_000).bytesFreedPerSecond()).isEqualTo(200);
    assertThat(earlier.since(later, 1).bytesFreedPerSecond()).isNull();
  }
}
