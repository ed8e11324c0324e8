package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** Reservations that other threads close later, often after their group has gone. */
final class ReservationSubject implements Subject {
  private static final int OPEN = 64;

  private final SoakContext context;
  private final AtomicReferenceArray<@Nullable Held> held = new AtomicReferenceArray<>(OPEN);

  private record Held(Group group, long bytes, Reservation reservation) {}

  ReservationSubject(SoakContext context) {
    this.context = context;
  }

  @Override
  public void act(Tenant tenant) {
    SplittableRandom random = context.faults().random();
    Group group = tenant.group();
    long bytes = random.nextLong(32 << 10);
    try {
      replace(random.nextInt(OPEN), new Held(group, bytes, group.reserve(bytes)));
    } catch (MemoryLimitException e) {
      replace(random.nextInt(OPEN), null);
    } catch (IllegalStateException e) {
      context.failures().check(group.isRemoved(), "a live group refused", e);
    }
  }

  private void replace(int index, @Nullable Held next) {
    Held old = held.getAndSet(index, next);
    if (old != null) {
      old.reservation().close();
    }
  }

  @Override
  public void enter(ExpectedUsage expected) {
    for (int index = 0; index < OPEN; index++) {
      Held open = held.get(index);
      if (open != null) {
        expected.enter(ExpectedUsage.RESERVED, open.group(), open.bytes());
      }
    }
  }

  @Override
  public void release() {
    for (int index = 0; index < OPEN; index++) {
      replace(index, null);
    }
  }
}
