package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** Reservations that other threads close later, often after their group has gone. */
final class Reservations implements Subject {
  private static final int OPEN = 64;

  private final Stage stage;
  private final AtomicReferenceArray<@Nullable Held> held = new AtomicReferenceArray<>(OPEN);

  private record Held(Group group, long bytes, Reservation reservation) {}

  Reservations(Stage stage) {
    this.stage = stage;
  }

  @Override
  public void act(Tenant tenant) {
    SplittableRandom random = stage.mischief().random();
    Group group = tenant.group();
    long bytes = random.nextLong(32 << 10);
    try {
      replace(random.nextInt(OPEN), new Held(group, bytes, group.reserve(bytes)));
    } catch (MemoryLimitException e) {
      replace(random.nextInt(OPEN), null);
    } catch (IllegalStateException e) {
      stage.referee().check(group.isRemoved(), "a live group refused", e);
    }
  }

  private void replace(int index, @Nullable Held next) {
    Held old = held.getAndSet(index, next);
    if (old != null) {
      old.reservation().close();
    }
  }

  @Override
  public void enter(Books books) {
    for (int index = 0; index < OPEN; index++) {
      Held open = held.get(index);
      if (open != null) {
        books.enter(Books.RESERVED, open.group(), open.bytes());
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
