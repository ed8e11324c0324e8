package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A callback that hangs holds only the thread that is inside it. */
class StuckShrinkerTest extends ManagerFixture {
  private final Group tenant = child(root, "tenant", max(10_000));
  private final Holder stuck = holder("stuck");
  private final Holder good = holder("good");
  private final CountDownLatch resume = new CountDownLatch(1);
  private Future<?> victim;

  StuckShrinkerTest() {
    super(Duration.ofMillis(100));
  }

  @BeforeEach
  void hang() {
    CountDownLatch inside = new CountDownLatch(1);
    stuck.fill(tenant, 10, 100);
    stuck.fill(tenant.child("inner"), 10, 100);
    stuck.onScan =
        request -> {
          inside.countDown();
          Threads.await(resume);
          return stuck.free(request);
        };
    victim = Threads.start(() -> tenant.reclaim(100));
    Threads.await(inside);
    Threads.await("seen as stuck", () -> stats(stuck).isStuck());
  }

  @AfterEach
  void recover() {
    resume.countDown();
    Threads.join(victim);
    runBackground();
  }

  @Test
  void othersPassItByAndItIsReported() {
    good.fill(tenant, 500, 100);
    assertThat(good.put(tenant, 9_000)).isFalse();
    root.dropCaches();
    assertThat(tenant.usage()).isEqualTo(2_000);
    assertThat(stuck.scans).hasValue(1);
    assertThat(stats(stuck).failures()).isOne();
  }

  @Test
  void itIsUsedAgainOnceItRecovers() {
    recover();
    assertThat(stats(stuck).isStuck()).isFalse();
    assertThat(good.put(tenant, 10_000)).isTrue();
  }

  @Test
  void closeGivesUpWaitingAndReleasesTheCharges() {
    stuck.registration.close();
    assertThat(victim.isDone()).isFalse();
    assertThat(root.usage()).isZero();
    holder("next").force(tenant, 700, true);
    recover();
    assertThat(root.usage()).isEqualTo(700);
  }

  @Test
  void itHearsOfARemovalWhenItRecovers() {
    List<String> told = new CopyOnWriteArrayList<>();
    stuck.onRemoved = group -> told.add(group.path());
    tenant.remove();
    assertThat(told).isEmpty();
    assertThat(root.usage()).isEqualTo(2_000);
    recover();
    assertThat(told).containsExactly("/tenant/inner", "/tenant");
  }

  @Test
  void aHangInCountOrInGroupRemovedIsPassedByToo() {
    Holder inCount = holder("in count");
    Holder inRemoval = holder("in removal");
    Group doomed = root.child("doomed");
    inCount.fill(root, 1, 100);
    inRemoval.fill(doomed, 1, 100);
    inRemoval.fill(root, 1, 100);
    inCount.onCount =
        count -> {
          Threads.await(resume);
          return count;
        };
    inRemoval.onRemoved = group -> Threads.await(resume);
    List<Future<?>> victims =
        List.of(Threads.start(doomed::remove), Threads.start(root::dropCaches));
    Threads.await("seen as stuck", () -> stats(inCount).isStuck() && stats(inRemoval).isStuck());
    good.fill(root.child("doomed"), 10, 100);
    assertThat(root.dropCaches()).isEqualTo(10);
    resume.countDown();
    victims.forEach(Threads::join);
  }
}
