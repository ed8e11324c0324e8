package io.shrinker.examples.dropcaches;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.Gson;
import io.shrinker.examples.CommandRun;
import io.shrinker.examples.JsonFields;
import io.shrinker.examples.dropcaches.ScaleCommand.Size;
import java.util.List;
import org.junit.jupiter.api.Test;

class ScaleCommandTest {
  private record Output(List<Size> sizes) {}

  @Test
  void visitsGrowLinearlyAndTheHeapEstimateHolds() {
    CommandRun run =
        CommandRun.of("scale --groups 100,20000 --warmup 0 --repeat 1 --json".split(" "));
    assertThat(run.status()).as(run.err()).isZero();
    JsonFields.of(run.out()) // As released.
        .has(".sizes[]", "groups shrinkers setUpNanos heapBytes managerBytesPerGroup")
        .has(".sizes[].fullDrop", "countCalls scanCalls groupsVisited freed nanos")
        .has(".sizes[].emptyDrop", "countCalls scanCalls groupsVisited freed nanos");
    List<Size> sizes = new Gson().fromJson(run.out(), Output.class).sizes();

    assertThat(sizes).extracting(Size::groups).containsExactly(100, 20_000);
    for (Size size : sizes) {
      long groups = size.groups();
      assertThat(size.fullDrop().freed()).isEqualTo(2 * groups);
      assertThat(size.fullDrop().countCalls()).isBetween(groups, 6 * groups);
      assertThat(size.fullDrop().groupsVisited()).isBetween(groups, 3 * groups);
      assertThat(size.emptyDrop().countCalls()).isZero();
      assertThat(size.emptyDrop().groupsVisited()).isZero();
    }
    Size large = sizes.get(1);
    assertThat(large.managerBytesPerGroup()).isPositive().isLessThan(large.heapBytes() / 20_000);
    assertThat((double) large.heapBytes())
        .isLessThan(HostLayout.flat(20_000).heapBytes() * Bounds.referenceFactor());
  }

  @Test
  void theTableHasARowForEachSize() {
    CommandRun run = CommandRun.of("scale --groups 1200 --warmup 0 --repeat 2".split(" "));
    assertThat(run.out()).contains("full drop", "own/group").containsPattern("(?m)^ *1,200 ");
  }
}
