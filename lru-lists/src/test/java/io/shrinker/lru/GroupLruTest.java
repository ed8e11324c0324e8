package io.shrinker.lru;

import static io.shrinker.lru.GroupLru.Verdict.REMOVE;
import static io.shrinker.lru.GroupLru.Verdict.ROTATE;
import static io.shrinker.lru.GroupLru.Verdict.SKIP;
import static io.shrinker.lru.GroupLru.Verdict.STOP;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.GroupLru.Verdict;
import io.shrinker.lru.list.ListNodes;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class GroupLruTest {
  private static final long BYTES = 100;

  private static final class Item extends GroupLru.Node {
    final int id;
    Supplier<Verdict> verdict = () -> REMOVE;

    Item(int id) {
      this.id = id;
    }
  }

  private final MemoryManager manager =
      MemoryManager.builder().watchHeap(false).executor(task -> {}).build();
  private final Group root = manager.root();
  private final Group tenant = root.child("tenant");
  private final List<Integer> disposed = new ArrayList<>();
  private final GroupLru<Item> lru =
      GroupLru.create(
          manager, "items", (item, urgent) -> item.verdict.get(), item -> disposed.add(item.id));

  @AfterEach
  void closingReleasesEveryCharge() {
    lru.close();
    assertThat(root.usage()).isZero();
    manager.close();
  }

  @Test
  void addAndRemoveSayWhetherTheyChangedAnything() {
    Item item = new Item(0);
    assertThat(lru.remove(item)).isFalse();
    assertThat(lru.touch(item)).isFalse();
    assertThat(lru.add(tenant, item, BYTES)).isTrue();
    assertThat(lru.add(root, item, BYTES)).isFalse();
    assertThat(lru.tryAdd(tenant, item, BYTES)).isFalse();
    assertThat(root.usage()).isEqualTo(BYTES);
    assertThat(lru.size(tenant)).isOne();
    assertThat(lru.size(root)).isZero();

    assertThat(lru.remove(item)).isTrue();
    assertThat(lru.remove(item)).isFalse();
    assertThat(ListNodes.isListed(item)).isFalse();
    assertThat(root.usage()).isZero();
    assertThat(disposed).isEmpty();
  }

  @Test
  void badArgumentsAreRefusedAndChangeNothing() {
    Item item = new Item(0);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> lru.add(tenant, item, -1))
        .withMessageContaining("-1");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> lru.walk(tenant, -1, (i, urgent) -> REMOVE))
        .withMessageContaining("maxItems");
    try (MemoryManager other = MemoryManager.builder().watchHeap(false).build()) {
      assertThatIllegalArgumentException().isThrownBy(() -> lru.tryAdd(other.root(), item, 1));
    }
    assertThat(ListNodes.isListed(item)).isFalse();
    assertThat(root.usage()).isZero();
  }

  @Test
  void aFullGroupGivesUpItsOldestItems() {
    tenant.setLimits(Limits.none().withMax(300 * BYTES));
    for (int id = 0; id < 1000; id++) {
      assertThat(lru.tryAdd(tenant, new Item(id), BYTES)).isTrue();
      assertThat(tenant.usage()).isLessThanOrEqualTo(300 * BYTES);
    }
    assertThat(lru.size(tenant)).isBetween(291L, 300L);
    assertThat(disposed).isEqualTo(IntStream.range(0, disposed.size()).boxed().toList());
  }

  @Test
  void tryAddIsRefusedWhenEverythingIsInUseButAddIsNot() {
    tenant.setLimits(Limits.none().withMax(3 * BYTES));
    fill(lru, tenant, 0, 3, SKIP);
    Item item = new Item(3);
    assertThat(lru.tryAdd(tenant, item, BYTES)).isFalse();
    assertThat(tenant.usage()).isEqualTo(3 * BYTES);
    assertThat(lru.add(tenant, item, BYTES)).isTrue();
    assertThat(tenant.usage()).isEqualTo(4 * BYTES);
    assertThat(disposed).isEmpty();
  }

  @Test
  void aWalkObeysEachVerdict() {
    List<Item> items = fill(lru, tenant, 0, 6, REMOVE);
    items.get(0).verdict = () -> SKIP;
    items.get(1).verdict = () -> ROTATE;
    items.get(3).verdict = () -> STOP;
    assertThat(lru.walk(tenant, 100, (item, urgent) -> item.verdict.get())).isOne();
    assertThat(disposed).containsExactly(2);
    assertThat(seen(tenant, 1)).containsExactly(3);
    assertThat(seen(tenant, 100)).containsExactly(0, 3, 4, 5, 1);
    assertThat(tenant.usage()).isEqualTo(5 * BYTES);
  }

  @Test
  void touchMakesAnItemTheYoungest() {
    assertThat(lru.touch(fill(lru, tenant, 0, 3, REMOVE).get(0))).isTrue();
    assertThat(seen(tenant, 3)).containsExactly(1, 2, 0);
  }

  @Test
  void shortWalksPassSkippedItemsAndReturnToThemDespiteNewOnes() {
    fill(lru, tenant, 0, 4, SKIP);
    assertThat(seen(tenant, 2)).containsExactly(0, 1);
    fill(lru, tenant, 4, 10, SKIP);
    assertThat(seen(tenant, 2)).containsExactly(2, 3);
    assertThat(seen(tenant, 5)).containsExactly(0, 1, 2, 3, 4);
  }

  @Test
  void aDropReachesOneFreeItemBehindThousandsInUse() {
    GroupLru<Item> sibling = sibling();
    fill(lru, tenant, 0, 3000, SKIP);
    fill(sibling, tenant, 3000, 500, ROTATE);
    seen(tenant, 1000);
    fill(sibling, tenant, 9999, 1, REMOVE);
    assertThat(root.dropCaches()).isOne();
    assertThat(disposed).containsExactly(9999);
  }

  @Test
  void reclaimTellsTheWalkerWhenItIsUrgent() {
    try (GroupLru<Item> stubborn =
        GroupLru.create(
            manager,
            "stubborn",
            ShrinkerOptions.defaults().withOffHeap(true),
            (item, urgent) -> urgent ? REMOVE : ROTATE,
            item -> {})) {
      fill(stubborn, tenant, 0, 5, SKIP);
      assertThat(tenant.stats().offHeap()).isEqualTo(5 * BYTES);
      assertThat(root.dropCaches()).isEqualTo(5);
    }
  }

  @Test
  void aWalkerThatStopsLosesNothingAndIsAskedAgain() {
    List<Item> items = fill(lru, tenant, 0, 3, REMOVE);
    items.get(0).verdict = () -> STOP;
    assertThat(root.dropCaches()).isZero();
    items.get(0).verdict = () -> REMOVE;
    assertThat(root.dropCaches()).isEqualTo(3);
  }

  @Test
  void siblingsShareAShrinkerAndGiveInProportion() {
    GroupLru<Item> sibling = sibling();
    fill(lru, tenant, 0, 900, REMOVE);
    Item other = fill(sibling, tenant, 900, 100, REMOVE).get(99);
    assertThat(manager.shrinkerStats()).hasSize(1);
    assertThat(lru.remove(other)).isFalse();

    while (tenant.usage() > 500 * BYTES) {
      assertThat(tenant.reclaim(BYTES)).isPositive();
    }
    assertThat(sibling.size(tenant)).isBetween(48L, 51L);
    assertThat(lru.size(tenant)).isBetween(440L, 451L);
  }

  @Test
  void aVerdictOnAnItemThatWasRemovedAndAddedMeanwhileIsIgnored() {
    Item item = fill(lru, tenant, 0, 1, REMOVE).get(0);
    long freed =
        lru.walk(
            tenant,
            1,
            (same, urgent) -> {
              assertThat(lru.remove(same) && lru.add(tenant, same, 7)).isTrue();
              return REMOVE;
            });
    assertThat(freed).isZero();
    assertThat(ListNodes.isListed(item)).isTrue();
    assertThat(tenant.usage()).isEqualTo(7);
  }

  @Test
  void aVerdictFollowsAnItemThatMovedToTheParentMeanwhile() {
    fill(lru, tenant, 0, 1, SKIP);
    long freed =
        lru.walk(
            tenant,
            1,
            (item, urgent) -> {
              tenant.remove();
              return REMOVE;
            });
    assertThat(freed).isOne();
    assertThat(lru.size(root)).isZero();
    assertThat(root.usage()).isZero();
  }

  @Test
  void anotherThreadCanUseTheListDuringEitherCallback() {
    Runnable useList =
        () ->
            CompletableFuture.runAsync(() -> fill(lru, tenant, 0, 1, SKIP))
                .orTimeout(20, TimeUnit.SECONDS)
                .join();
    GroupLru<Item> waiting =
        lru.sibling(
            (item, urgent) -> {
              useList.run();
              return REMOVE;
            },
            item -> useList.run());
    fill(waiting, tenant, 0, 1, REMOVE);
    assertThat(root.dropCaches()).isOne();
    assertThat(lru.size(tenant)).isEqualTo(2);
    assertThat(lru.failures()).isZero();
  }

  @Test
  void failingCallbacksAreCountedAndTheOtherItemsStillGo() {
    List<Item> items = fill(lru, tenant, 0, 4, REMOVE);
    items.get(0).verdict =
        () -> {
          throw new IllegalStateException("expected by the test");
        };
    items.get(1).verdict = () -> null;
    assertThat(root.dropCaches()).isEqualTo(2);
    long walkerFailures = lru.failures();
    assertThat(walkerFailures).isGreaterThanOrEqualTo(2);
    assertThatIllegalStateException()
        .isThrownBy(() -> lru.walk(tenant, 9, (item, urgent) -> item.verdict.get()));
    assertThat(lru.size(tenant)).isEqualTo(2);

    GroupLru<Item> leaky =
        lru.sibling(
            (item, urgent) -> REMOVE,
            item -> {
              throw new IllegalStateException("expected by the test");
            });
    fill(leaky, tenant, 0, 3, REMOVE);
    assertThat(leaky.walk(tenant, 9, (item, urgent) -> REMOVE)).isEqualTo(3);
    assertThat(lru.failures()).isEqualTo(walkerFailures + 3);
    assertThat(tenant.usage()).isEqualTo(2 * BYTES);
  }

  @Test
  void closeDisposesOfEveryItemBeforeItThrowsTheFirstError() {
    GroupLru<Item> broken = siblingWhoseDisposerThrowsErrors();
    fill(broken, tenant, 0, 3, SKIP);
    fill(lru, tenant, 3, 2, SKIP);
    fill(broken, root, 5, 2, SKIP);
    assertThatThrownBy(lru::close)
        .isInstanceOf(LinkageError.class)
        .hasMessage("item " + disposed.get(0));
    assertThat(disposed).containsExactlyInAnyOrder(0, 1, 2, 3, 4, 5, 6);
    assertThat(lru.failures()).isEqualTo(5);
    assertThat(root.usage()).isZero();
  }

  @Test
  void aWalkEndsItsWorkBeforeItThrowsTheFirstError() {
    GroupLru<Item> broken = siblingWhoseDisposerThrowsErrors();
    fill(broken, tenant, 0, 3, SKIP);
    assertThatThrownBy(() -> broken.walk(tenant, 9, (item, urgent) -> REMOVE))
        .isInstanceOf(LinkageError.class)
        .hasMessage("item 0");
    assertThat(disposed).containsExactly(0, 1, 2);
    assertThat(root.usage()).isZero();
  }

  @Test
  void reclaimGetsPastItemsWhoseCallbacksThrowErrors() {
    fill(lru, tenant, 0, 3, REMOVE).get(0).verdict =
        () -> {
          throw new LinkageError("expected by the test");
        };
    assertThat(root.dropCaches()).isEqualTo(2);
    fill(siblingWhoseDisposerThrowsErrors(), tenant, 3, 300, REMOVE);
    assertThat(root.dropCaches()).isEqualTo(300);
    assertThat(root.usage()).isEqualTo(BYTES);
  }

  @Test
  void aFailureThatCannotBeLoggedEndsNoWalk() {
    GroupLru<Item> broken =
        lru.sibling(
            (item, urgent) -> REMOVE,
            item -> {
              throw new IllegalStateException() {
                private static final long serialVersionUID = 1;

                @Override
                public String getMessage() {
                  throw new StackOverflowError("expected by the test");
                }
              };
            });
    fill(broken, tenant, 0, 3, REMOVE);
    assertThat(broken.walk(tenant, 9, (item, urgent) -> REMOVE)).isEqualTo(3);
    assertThat(root.usage()).isZero();
  }

  @Test
  void removalFreesWhatItCanAndMovesTheRestToTheParentsOldEnd() {
    Group child = tenant.child("child");
    fill(lru, tenant, 0, 2, SKIP);
    List<Item> inUse = fill(lru, child, 10, 2, SKIP);
    fill(lru, child, 20, 2, REMOVE);
    child.remove();

    assertThat(disposed).containsExactly(20, 21);
    assertThat(lru.size(child)).isZero();
    assertThat(lru.size(tenant.child("child"))).isZero();
    assertThat(seen(tenant, 9)).containsExactly(10, 11, 0, 1);
    assertThat(lru.remove(inUse.get(0))).isTrue();
    assertThat(tenant.usage()).isEqualTo(3 * BYTES);
  }

  @Test
  void moreSurvivorsThanOneBatchKeepTheirOrder() {
    Group child = tenant.child("child");
    fill(lru, tenant, 3000, 2, SKIP);
    fill(lru, child, 0, 3000, SKIP);
    child.remove();
    assertThat(seen(tenant, 4000)).isEqualTo(IntStream.range(0, 3002).boxed().toList());
    assertThat(tenant.usage()).isEqualTo(3002 * BYTES);
  }

  @Test
  void anItemIsUnlistedThenDisposedOfThenUncharged() {
    List<Object> seenByDisposer = new ArrayList<>();
    GroupLru<Item> other =
        lru.sibling(
            (item, urgent) -> REMOVE,
            item -> seenByDisposer.addAll(List.of(ListNodes.isListed(item), tenant.usage())));
    other.add(tenant, new Item(0), BYTES);
    tenant.dropCaches();
    assertThat(seenByDisposer).containsExactly(false, BYTES);
    assertThat(tenant.usage()).isZero();
  }

  @Test
  void closingTheManagerLeavesTheItemsToClose() {
    fill(lru, tenant, 0, 2, REMOVE);
    manager.close();
    assertThat(disposed).isEmpty();
    lru.close();
    assertThat(disposed).containsExactly(0, 1);
  }

  @Test
  void survivorsOfASubtreeAndLateAddsAreReclaimedInTheLiveAncestor() {
    Group leaf = tenant.child("a").child("b");
    List<Item> inUse = fill(lru, leaf, 0, 3, SKIP);
    tenant.remove();
    assertThat(lru.size(root)).isEqualTo(3);
    inUse.forEach(item -> item.verdict = () -> REMOVE);
    assertThat(root.dropCaches()).isEqualTo(3);

    fill(lru, leaf, 3, 2, REMOVE);
    assertThat(lru.size(root)).isEqualTo(2);
    assertThat(root.dropCaches()).isEqualTo(2);
    assertThat(root.usage()).isZero();
  }

  @Test
  void aSurvivorDoesNotKeepItsRemovedGroupAlive() {
    WeakReference<Group> gone = new WeakReference<>(tenant.child("gone"));
    fill(lru, gone.get(), 0, 1, SKIP);
    gone.get().remove();
    for (int i = 0; i < 10 && gone.get() != null; i++) {
      System.gc();
    }
    assertThat(gone.get()).isNull();
    assertThat(lru.size(tenant)).isOne();
  }

  @Test
  void closeDisposesOfEverySiblingsItemsAndRefusesMore() {
    GroupLru<Item> sibling = sibling();
    fill(lru, tenant, 0, 2, SKIP);
    fill(sibling, root, 2, 1, SKIP);
    sibling.close();
    assertThat(disposed).containsExactlyInAnyOrder(0, 1, 2);
    assertThat(manager.shrinkerStats()).isEmpty();
    assertThat(lru.add(tenant, new Item(3), BYTES)).isFalse();
    assertThat(lru.tryAdd(tenant, new Item(3), BYTES)).isFalse();
    assertThat(lru.size(tenant)).isZero();
  }

  private GroupLru<Item> sibling() {
    return lru.sibling((item, urgent) -> item.verdict.get(), item -> disposed.add(item.id));
  }

  private GroupLru<Item> siblingWhoseDisposerThrowsErrors() {
    return lru.sibling(
        (item, urgent) -> REMOVE,
        item -> {
          disposed.add(item.id);
          throw new LinkageError("item " + item.id);
        });
  }

  private static List<Item> fill(
      GroupLru<Item> lists, Group group, int firstId, int count, Verdict verdict) {
    List<Item> items = IntStream.range(firstId, firstId + count).mapToObj(Item::new).toList();
    for (Item item : items) {
      item.verdict = () -> verdict;
      assertThat(lists.add(group, item, BYTES)).isTrue();
    }
    return items;
  }

  private List<Integer> seen(Group group, int maxItems) {
    List<Integer> ids = new ArrayList<>();
    lru.walk(
        group,
        maxItems,
        (item, urgent) -> {
          ids.add(item.id);
          return SKIP;
        });
    return ids;
  }
}
