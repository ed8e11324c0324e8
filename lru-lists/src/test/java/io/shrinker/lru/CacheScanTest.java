package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.lru.cache.TenantCache;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CacheScanTest extends CacheFixture {
  private final OneAccount account = new OneAccount(acme, Long.MAX_VALUE);
  private final CacheView<Integer, Long> view =
      ShrinkableCache.<Integer, Long>builder(account, "scanned")
          .weigher((key, value) -> value)
          .entryOverhead(0)
          .build()
          .in(acme);

  @ParameterizedTest
  @ValueSource(strings = {"normal", "urgent", "emergency"})
  void aScanPassesOverVictimsThatWouldBreakItsBound(String kind) {
    for (long weight : new long[] {100, 7, 100, 5, 3}) {
      view.put((int) view.size(), weight);
    }
    account.emergency = kind.equals("emergency");
    var request = ScanRequest.of(acme, 5, Long.MAX_VALUE, !kind.equals("normal")).withMaxBytes(10);
    assertThat(account.shrinker.scan(request)).isEqualTo(ScanResult.of(5, 2));
    assertThat(view.asMap().values()).containsExactlyInAnyOrder(100L, 100L, 5L);
    assertThat(account.bytes).isEqualTo(205);
  }

  @Test
  void aScanThatFreesWeightlessEntriesUncharges() {
    view.put(1, 0L);
    assertThat(account.shrinker.scan(ScanRequest.of(acme, 5, 1, true)).freed()).isEqualTo(1);
    assertThat(account.uncharges).isEqualTo(1);
  }

  @Test
  void aLongRemovalReleasesTheLockAsItGoes() {
    var listened =
        ShrinkableCache.<Integer, Long>builder(account, "listened")
            .removalListener((group, key, value, cause) -> {})
            .build()
            .in(acme);
    for (int key = 0; key < 7 * TenantCache.STEPS_PER_HOLD; key++) {
      listened.put(key, 1L);
    }
    listened.invalidateAll();
    assertThat(account.uncharges).as("one after each hold").isEqualTo(7);
    assertThat(account.bytes).isZero();
  }
}
