package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerOptions;
import org.junit.jupiter.api.Test;

/** A long run of scans that release no bytes is checked, and only a false one is cut short. */
class ProgressTest extends ManagerFixture {
  private static final int SCANS_ON_TRUST = 64;

  private final Group group = root.child("tenant");
  private final Holder holder = holder("one at a time", ShrinkerOptions.defaults().withBatch(1));

  @Test
  void scansThatReleaseBytesAreNeverChecked() {
    holder.fill(group, 1000, 1);
    assertThat(root.dropCaches()).isEqualTo(1000);
    assertThat(holder.counts).hasValue(2);
  }

  @Test
  void weightlessObjectsAreRecountedNowAndThenAndAllGo() {
    holder.fill(group, 1000, 0);
    assertThat(root.dropCaches()).isEqualTo(1000);
    assertThat(holder.counts).hasValue(2 + 1000 / SCANS_ON_TRUST);
    assertThat(stats(holder).failures()).isZero();
  }

  @Test
  void aLongRunOfObjectsInUseHidesNothingBehindIt() {
    for (int i = 0; i < 500; i++) {
      holder.force(group, 1, true);
    }
    holder.force(group, 1, false);
    assertThat(root.dropCaches()).isEqualTo(1);
    assertThat(stats(holder).failures()).isZero();
  }

  @Test
  void aFalseClaimEndsTheVisitAtTheFirstCheck() {
    holder.fill(group, 1000, 1);
    holder.onScan = request -> ScanResult.of(1, 1);
    root.dropCaches();
    long failures = stats(holder).failures();
    assertThat(failures).isPositive();
    assertThat(holder.scans).hasValue(failures * SCANS_ON_TRUST);
    holder.behave();
  }

  @Test
  void aGroupKeepsTheCountsOfAShrinkerThatHasClosed() {
    holder.fill(group, 10, 3);
    group.dropCaches();
    holder.registration.close();
    for (Group counted : new Group[] {group, root}) {
      assertThat(counted.stats().objectsScanned()).isEqualTo(10);
      assertThat(counted.stats().objectsFreed()).isEqualTo(10);
      assertThat(counted.stats().bytesFreed()).isEqualTo(30);
    }
  }
}
