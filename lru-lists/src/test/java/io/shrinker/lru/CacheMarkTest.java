package io.shrinker.lru;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.ScanRequest;
import org.junit.jupiter.api.Test;

/** A stack overflow in {@code markNonEmpty} must not hide an evictable entry from reclaim. */
class CacheMarkTest extends CacheFixture {
  private CacheView<String, Long> viewOn(OneAccount account) {
    return ShrinkableCache.<String, Long>builder(account, "marks")
        .weigher((key, value) -> value)
        .entryOverhead(0)
        .build()
        .in(acme);
  }

  @Test
  void aFirstPutThatCannotMarkStoresNothing() {
    OneAccount account = new OneAccount(acme, 100);
    CacheView<String, Long> view = viewOn(account);
    account.markOverflows = true;
    assertThatThrownBy(() -> view.put("k", 10L)).isInstanceOf(StackOverflowError.class);
    assertThat(view.getIfPresent("k")).isNull();
    assertThat(account.bytes).isZero();

    account.markOverflows = false;
    assertThat(view.put("k", 10L)).isTrue();
    assertThat(account.marks).isEqualTo(1);
  }

  @Test
  void anUnpinThatCannotMarkLeavesTheEntryPinned() {
    OneAccount account = new OneAccount(acme, 100);
    CacheView<String, Long> view = viewOn(account);
    view.put("k", 10L);
    CacheView.Pin<Long> pin = view.pin("k");
    account.shrinker.scan(ScanRequest.of(acme, 10, 100, true));
    account.markOverflows = true;
    assertThatThrownBy(pin::close).isInstanceOf(StackOverflowError.class);
    assertThat(account.shrinker.count(acme)).isZero();

    account.markOverflows = false;
    pin.close();
    assertThat(account.shrinker.count(acme)).isEqualTo(1);
    assertThat(account.marks).isEqualTo(2);
  }
}
