package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.group.GroupNode;
import java.util.ArrayList;
import java.util.List;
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

  @Test
  void proportionalReclaimUnmarksTheAccountsAndGroupsThatItEmptiesOrFindsEmpty() {
    Holder holder = holder("emptied");
    holder.fill(root.child("a").child("b"), 10, 100);
    holder.registration.account(root.child("idle")).markNonEmpty();
    Holder.Item held = holder.force(root.child("held"), 100, true);
    assertThat(root.reclaim(Long.MAX_VALUE)).isEqualTo(1000);
    assertThat(root.children())
        .filteredOn(group -> ((GroupNode) group).isMarked())
        .containsExactly(root.child("held"));
    assertThat(held.freed).isFalse();
  }

  @Test
  void aLowThatHasToGiveIsAskedGentlyFirst() {
    Holder holder = holder("low");
    holder.fill(child(root, "low", low(1000)), 10, 100);
    List<Boolean> urgent = new ArrayList<>();
    holder.onScan =
        request -> {
          urgent.add(request.urgent());
          return holder.free(request);
        };
    assertThat(root.reclaim(100)).isEqualTo(100);
    assertThat(urgent).containsOnly(false);
  }

  @Test
  void aDropThatIsPutOffIsOwedUntilADropGetsThrough() {
    Holder holder = holder("busy");
    holder.fill(root, 10, 100);
    holder.onScan = request -> ScanResult.stop();
    assertThat(root.dropCaches()).isZero();
    assertThat(stats(holder).debt()).isEqualTo(10);
    holder.behave();
    assertThat(root.dropCaches()).isEqualTo(10);
    assertThat(stats(holder).debt()).isZero();
  }
}
