package io.shrinker.core.reclaim;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.MemoryType;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class EffectiveProtectionTest {
  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).jmx(false).executor(task -> {}).build();
  private final GroupNode root = (GroupNode) manager.root();

  @AfterEach
  void close() {
    manager.close();
  }

  private static GroupNode group(GroupNode parent, String name, Limits limits, long bytes) {
    GroupNode group = (GroupNode) parent.child(name);
    group.setLimits(limits);
    group.counter().charge(MemoryType.HEAP, bytes);
    return group;
  }

  @Test
  void pressureOnAGroupFallsOnWhatItsChildrenLeaveUnprotected() {
    GroupNode parent = group(root, "parent", Limits.none().withMin(60), 0);
    GroupNode kept = group(parent, "kept", Limits.none().withMin(20), 20);
    GroupNode open = group(parent, "open", Limits.none(), 80);

    assertThat(EffectiveProtection.between(root, parent).exposure()).isEqualTo(0.5);
    assertThat(EffectiveProtection.between(root, open).exposure()).isEqualTo(0.5);
    assertThat(EffectiveProtection.between(root, open).excess()).isEqualTo(40);
    assertThat(EffectiveProtection.between(root, open).firmExcess()).isEqualTo(40);
    assertThat(EffectiveProtection.between(root, kept).exposure()).isZero();
    assertThat(EffectiveProtection.between(parent, open).exposure()).isEqualTo(1);
  }

  @Test
  void aGroupWithNoSettingPassesProtectionOnButKeepsNoneForItself() {
    GroupNode parent = group(root, "parent", Limits.none(), 30);
    GroupNode child = group(parent, "child", Limits.none().withMin(50), 10);

    assertThat(EffectiveProtection.between(root, parent).excess()).isEqualTo(30);
    assertThat(EffectiveProtection.between(root, parent).firmExcess()).isEqualTo(Long.MAX_VALUE);
    assertThat(EffectiveProtection.between(root, child).excess()).isEqualTo(-40);
  }

  @Test
  void aShareOfAProtectionIsNotFirm() {
    GroupNode parent = group(root, "parent", Limits.none().withMin(10), 100);
    GroupNode first = group(parent, "first", Limits.none().withMin(20), 20);
    group(parent, "second", Limits.none().withMin(20), 20);

    assertThat(EffectiveProtection.between(root, first).excess()).isEqualTo(15);
    assertThat(EffectiveProtection.between(root, first).firmExcess()).isEqualTo(130);
  }

  @Test
  void aGroupAtItsLowIsNotUnderIt() {
    GroupNode group = group(root, "group", Limits.none().withLow(50), 50);
    assertThat(EffectiveProtection.TOP.below(group, true).exposure()).isZero();
    EffectiveProtection ignoringLow = EffectiveProtection.TOP.below(group, false);
    assertThat(ignoringLow.exposure()).isEqualTo(1);
    assertThat(ignoringLow.isUnderLow()).isFalse();
    group.counter().uncharge(MemoryType.HEAP, 1);
    assertThat(ignoringLow.isUnderLow()).isTrue();
  }
}
