package io.shrinker.core.callback;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.util.concurrent.Uninterruptibles;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The task runs on the test's thread, and plays the timer from within its steps. */
class SupervisedWorkerTest {
  private static final Duration TIMEOUT = Duration.ofMillis(1);
  private static final int ROUNDS = 5;

  private final CallbackWatchdog watchdog = new CallbackWatchdog(TIMEOUT.toNanos());
  private final List<Runnable> tasks = new ArrayList<>();
  private int stepsLeft;
  private Runnable step = () -> {};
  private final SupervisedWorker worker =
      new SupervisedWorker(
          tasks::add,
          watchdog,
          TIMEOUT.toNanos(),
          () -> stepsLeft > 0,
          () -> {
            step.run();
            stepsLeft--;
          });

  private void runFirstTask(int steps, Runnable each) {
    stepsLeft = steps;
    step = each;
    worker.start();
    tasks.get(0).run();
  }

  /** Each tick comes more than the timeout after the last. */
  private void tick(int times) {
    for (int i = 0; i < times; i++) {
      Uninterruptibles.sleepUninterruptibly(TIMEOUT.multipliedBy(2));
      worker.abandonIfStuck();
      worker.start();
    }
  }

  @Test
  void aSlowTaskThatEndsStepsKeepsItsPlace() {
    runFirstTask(ROUNDS, () -> tick(CallbackWatchdog.MIN_TICKS));

    assertThat(stepsLeft).isZero();
    assertThat(tasks).hasSize(1);
  }

  @Test
  void aSlowStepThatEndsCallbacksKeepsItsPlace() {
    runFirstTask(
        1,
        () -> {
          try (CallbackContext context = watchdog.newContext().open()) {
            for (int round = 0; round < ROUNDS; round++) {
              tick(CallbackWatchdog.MIN_TICKS);
              context.leave();
            }
          }
        });

    assertThat(tasks).hasSize(1);
  }

  @Test
  void aTaskThatEndsNeitherIsReplacedAndStopsAfterItsStep() {
    runFirstTask(ROUNDS, () -> tick(CallbackWatchdog.MIN_TICKS + 1));

    assertThat(stepsLeft).isEqualTo(ROUNDS - 1);
    assertThat(tasks).hasSize(2);
  }
}
