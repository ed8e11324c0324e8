package io.shrinker.core.group;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.core.callback.CallbackWatchdog;
import io.shrinker.core.reclaim.Reclaimer;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class BudgetsTest {
  private final GroupTree tree =
      new GroupTree(new Reclaimer(new CallbackWatchdog(Long.MAX_VALUE), task -> {}));
  private final Budgets budgets = tree.budgets();
  private final List<String> heard = new ArrayList<>();
  private final Budgets.Watcher watcher =
      new Budgets.Watcher() {
        @Override
        public void poll() {
          heard.add("poll");
          budgets.setByHeap(100, false);
        }

        @Override
        public boolean checkWithoutAllocating() {
          return heard.add("glance");
        }

        @Override
        public void reserved(long bytes, boolean closing) {
          heard.add((closing ? "closed " : "reserved ") + bytes);
        }
      };

  @Test
  void theWatcherIsAskedOnlyAfterACollectionAndBeforeTheAnswer() {
    WeakReference<Object> sentinel = new WeakReference<>(heard);
    budgets.setGcSentinel(sentinel);
    budgets.setWatcher(watcher);
    budgets.noticeEmergency();
    tree.root().counter().charge(MemoryType.HEAP, 101);
    assertThat(budgets.isExceeded(MemoryType.HEAP)).isFalse();
    assertThat(heard).isEmpty();

    sentinel.clear();
    budgets.noticeEmergency();
    assertThat(budgets.isExceeded(MemoryType.HEAP)).isTrue();
    tree.root().counter().uncharge(MemoryType.HEAP, 1);
    assertThat(budgets.isExceeded(MemoryType.HEAP)).isFalse();
    assertThat(budgets.byHeap()).isEqualTo(100);
    assertThat(heard).containsExactly("glance", "poll", "poll");
  }

  @Test
  void onlyHeapBytesThatAreReleasedUnderAWatcherCountAsGarbage() {
    budgets.noteRelease(MemoryType.HEAP, 1);
    budgets.setWatcher(watcher);
    budgets.noteRelease(MemoryType.HEAP, 20);
    budgets.noteRelease(MemoryType.OFF_HEAP, 300);
    assertThat(budgets.heapReleased()).isEqualTo(20);
  }

  @Test
  void theWatcherHearsOfReservations() {
    budgets.setWatcher(watcher);
    budgets.noteReservation(5, false);
    budgets.noteReservation(5, true);
    assertThat(heard).containsExactly("reserved 5", "closed 5");
  }
}
