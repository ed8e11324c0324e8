package io.shrinker.examples.operate;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.ImmutableMap;
import io.shrinker.examples.cli.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class FrameTextTest {
  private static GroupRow row(String path, long usage, long children) {
    return new GroupRow(
        path, usage, usage, 1L, 2L, 3L, 4L, children, usage, 0, 0, 0L, null, null, null, null,
        null);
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
    GroupRow limited =
        new GroupRow("/", 0, 0, null, 1L, null, 2L, 0, 0, 0, 0, 0L, null, null, null, null, null);
    GroupRow refusing =
        new GroupRow(
            "/", 0, 0, null, null, null, null, 0, 0, 3, 0, 0L, null, null, null, null, null);

    assertThat(TreeText.of(List.of(limited), 80).lines().get(0))
        .matches("group +usage +freed/s +low +max");
    assertThat(TreeText.of(List.of(refusing), 80).lines().get(0))
        .matches("group +usage +freed/s +refused");
  }

  private static GroupRow tenant(long hits, long misses) {
    Map<String, Long> held = ImmutableMap.of("pages\n", 3072L, "users", 1024L);
    double rate = (double) hits / (hits + misses);
    return new GroupRow(
        "/a", 4096, 0, null, null, null, null, 0, 0, 0, 0, 0L, hits, misses, rate, 12.5, held);
  }

  @Test
  void aTenantShowsItsHitRateItsWorthAndAsManyOfItsCachesAsFit() {
    List<String> wide = TreeText.of(List.of(tenant(3, 1)), 120).lines();
    assertThat(wide.get(0)).matches("group +usage +freed/s +hits +\\+hits/s/MiB +held by");
    assertThat(wide.get(1)).containsPattern("75.0% +12.5 +pages\\S+ 3.00 KiB, users 1.00 KiB");
    assertThat(TreeText.of(List.of(tenant(3, 1)), 76).lines())
        .allMatch(line -> Text.width(line) <= 76)
        .anyMatch(line -> line.contains("pages"));
    assertThat(TreeText.of(List.of(tenant(3, 1)), 60).lines().get(0)).doesNotContain("held by");
  }

  @Test
  void theHitRateIsOfTheIntervalUnlessThatHadNoLookups() {
    assertThat(tenant(4, 4).since(tenant(3, 1), 1).hitRate()).isEqualTo(0.25);
    assertThat(tenant(3, 1).since(tenant(3, 1), 1).hitRate()).isEqualTo(0.75);
  }

  @Test
  void theRateIsPerSecondAndAbsentForAGroupThatWasMadeAgain() {
    GroupRow earlier = row("/a", 0, 0);
    GroupRow later =
        new GroupRow(
            "/a", 0, 0, null, null, null, null, 0, 0, 0, 300, null, null, null, null, null, null);

    assertThat(later.since(earlier, 1_500_000_000).bytesFreedPerSecond()).isEqualTo(200);
    assertThat(earlier.since(later, 1).bytesFreedPerSecond()).isNull();
  }
}
