package io.shrinker.lru.cache;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.lru.CacheFixture;
import io.shrinker.lru.removal.RemovalReason;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class TenantCacheTest extends CacheFixture {
  @Test
  void aHoldTakesABoundedNumberOfExpirySteps() {
    var timed = build(weighed().expireAfterWrite(ofSeconds(10))).in(bolt);
    for (int key = 0; key < 100; key++) {
      timed.put(key, 1L);
    }
    long later = ofSeconds(11).toNanos();
    var internal = CacheInternals.tenantOf(timed);
    int holds = 1;
    while (internal.locked(
        0, later, (segment, now) -> segment.size > 0 && segment.entries().expireSome(now, 10))) {
      holds++;
    }
    assertThat(holds).as("ten steps each, two steps for an entry").isBetween(20, 21);
    assertThat(timed.size()).isZero();
  }

  @Test
  void theTotalsDoNotDipWhenAViewCountsWhileItRetires() throws Exception {
    CacheShrinker<TenantReader<Object, Long>> tenants = new CacheShrinker<>();
    var source = CacheInternals.tenantOf(build(weighed().recordStats()).in(acme));
    var view = tenants.create(bolt, group -> new TenantReader<>(source.context, group));
    // The monitor stops each retirement at some step; now and then that is the very last one.
    long last = 0;
    for (int round = 0; round < 300; round++) {
      Future<?> retired =
          start(Executors.callable(() -> tenants.retire(bolt, RemovalReason.GROUP_REMOVED)));
      for (boolean done = false; !done; ) {
        done = retired.isDone();
        synchronized (tenants) {
          LockSupport.parkNanos(20_000);
          view.lookUp("k");
          long misses = tenants.totals().get(CacheCounters.CacheCounter.MISSES);
          assertThat(misses).isGreaterThanOrEqualTo(last);
          last = misses;
        }
        LockSupport.parkNanos(round % 10);
      }
      view = tenants.create(bolt, group -> new TenantReader<>(source.context, group));
    }
  }
}
