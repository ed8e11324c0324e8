package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.core.group.GroupNode;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A shrinker that uncharges after its scan has returned is not asked for the same bytes twice. */
class LateFreeTest extends ManagerFixture {
  private final Group tenant = root.child("tenant");
  private final Queue<Long> writes = new ConcurrentLinkedQueue<>();
  private final AtomicLong blocks = new AtomicLong(100);
  private final Registration registration = manager.register("spill", new Spill());
  private final Account account = registration.account(tenant);
  private volatile boolean saysSo = true;

  private final class Spill implements Shrinker {
    @Override
    public long count(Group group) {
      return blocks.get();
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      int taken = (int) Math.min(request.maxObjects(), blocks.get());
      blocks.addAndGet(-taken);
      writes.add(taken * 100L);
      return ScanResult.of(taken, taken).withPendingBytes(saysSo ? taken * 100L : 0);
    }
  }

  LateFreeTest() {
    account.charge(10_000);
    account.markNonEmpty();
  }

  @AfterEach
  void close() {
    registration.close();
    assertThat(((GroupNode) root).counter().pendingFrees()).isZero();
  }

  private void finishWrites() {
    for (Long bytes = writes.poll(); bytes != null; bytes = writes.poll()) {
      account.uncharge(bytes);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aHighCostsOnlyItsExcess(boolean explicit) {
    saysSo = explicit;
    root.setLimits(high(9_000));
    runBackground();
    runBackground();
    assertThat(blocks).hasValue(90);

    finishWrites();
    root.setLimits(high(8_000));
    assertThat(blocks).hasValue(80);
  }

  @Test
  void aRequestCountsWhatIsPromised() {
    assertThat(root.reclaim(1_000)).isZero();

    assertThat(blocks).hasValue(90);
  }

  @Test
  void promisedBytesDoNotCountAsAboveAMin() {
    tenant.setLimits(min(8_000));

    root.reclaim(Long.MAX_VALUE);
    root.reclaim(Long.MAX_VALUE);

    assertThat(blocks).hasValue(80);
  }

  @Test
  void chargesTakeFromOthersMeanwhile() {
    Holder cache = holder("cache");
    root.setLimits(max(12_000));

    cache.fill(root.child("other"), 500, 100);

    assertThat(blocks.get()).isBetween(98L, 99L);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 10_000})
  void refusedChargesDoNotAddUp(long min) {
    tenant.setLimits(min(min));
    root.setLimits(max(10_000));

    for (int i = 0; i < 50; i++) {
      assertThat(account.tryCharge(1_000)).isFalse();
    }

    assertThat(blocks).hasValue(90);
    finishWrites();
    assertThat(account.tryCharge(1_000)).isTrue();
  }

  @Test
  void aReservationWaitsForTheSpill() {
    root.setLimits(max(10_000));
    Future<?> reserver = Threads.start(() -> tenant.reserve(1_000).close());

    Threads.await("spilling", () -> blocks.get() == 90);
    Threads.await(
        "reserved",
        () -> {
          finishWrites();
          return reserver.isDone();
        });

    Threads.join(reserver);
    assertThat(blocks.get()).isBetween(80L, 90L);
  }

  @Test
  void bytesThatNeverComeAreGivenUpAndReported() {
    root.setLimits(high(9_000));

    for (int i = 0; i < 2; i++) {
      assertThat(blocks).hasValue(90);
      advance(Duration.ofSeconds(10));
      runBackground();
    }
    runBackground();

    assertThat(manager.shrinkerStats().get(0).failures()).isOne();
    assertThat(blocks.get()).isLessThan(90);
  }
}
