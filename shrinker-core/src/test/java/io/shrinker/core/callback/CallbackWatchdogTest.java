package io.shrinker.core.callback;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import org.junit.jupiter.api.Test;

class CallbackWatchdogTest {
  private static final Shrinker EMPTY =
      new Shrinker() {
        @Override
        public long count(Group group) {
          return 0;
        }

        @Override
        public ScanResult scan(ScanRequest request) {
          return ScanResult.of(0, 0);
        }
      };

  @Test
  void longPausesOfTheWholeJvmDoNotMakeACallbackStuckAtOnce() throws InterruptedException {
    CallbackWatchdog watchdog = new CallbackWatchdog(1_000_000);
    GuardedShrinker guarded = watchdog.guard("empty", EMPTY);
    try (CallbackContext context = watchdog.newContext().open()) {
      context.enter(guarded);
      watchdog.tick();
      for (int tick = 0; tick < CallbackWatchdog.MIN_TICKS; tick++) {
        assertThat(guarded.isStuck()).isFalse();
        Thread.sleep(5);
        watchdog.tick();
      }
      assertThat(guarded.isStuck()).isTrue();
    }
  }
}
