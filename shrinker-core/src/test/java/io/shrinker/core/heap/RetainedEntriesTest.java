package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.testing.GcFinalization;
import java.lang.ref.WeakReference;
import org.junit.jupiter.api.Test;

class RetainedEntriesTest {
  private final RetainedEntries retained = new RetainedEntries();

  private WeakReference<Object> offer(long bytes) {
    Object referent = new Object();
    retained.offer(referent, bytes);
    return new WeakReference<>(referent);
  }

  @Test
  void keepsWhatFitsUntilAFullCollectionIsCounted() {
    retained.begin(100, 7);
    var first = offer(60);
    var tooLarge = offer(60);
    var small = offer(40);
    retained.end();
    retained.releaseUnless(7);
    GcFinalization.awaitClear(tooLarge);
    assertThat(first.get()).isNotNull();
    assertThat(small.get()).isNotNull();

    retained.releaseUnless(8);
    GcFinalization.awaitClear(first);
    GcFinalization.awaitClear(small);
  }

  @Test
  void theLastChoiceHoldsUntilTheNextIsComplete() {
    retained.begin(100, 0);
    var old = offer(100);
    retained.end();
    retained.begin(100, 0);
    GcFinalization.awaitFullGc();
    assertThat(old.get()).isNotNull();
    retained.end();
    GcFinalization.awaitClear(old);
  }

  @Test
  void aChoiceOfNothingEndsTheLastAtOnce() {
    retained.begin(100, 0);
    var old = offer(100);
    retained.end();
    retained.begin(0, 0);
    GcFinalization.awaitClear(old);
    assertThat(retained.isOn()).isFalse();
  }

  @Test
  void aReleaseHalfwayEndsBothChoices() {
    retained.begin(100, 0);
    var old = offer(100);
    retained.end();
    retained.begin(100, 0);
    retained.releaseUnless(1);
    GcFinalization.awaitClear(offer(1));
    GcFinalization.awaitClear(old);
    assertThat(retained.isFarFrom(100)).isTrue();
  }
}
