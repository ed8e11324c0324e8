package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.GroupStats;
import io.shrinker.api.Limits;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** The tenants, which come and go, and whose limits change. They live in regions, which do too. */
final class TenantSubject implements Subject {
  private static final int TENANTS = 4096;
  private static final int REGIONS = 16;

  /** Half the traffic goes to so few tenants that threads meet in them. */
  private static final int BUSY_TENANTS = 8;

  private static final long TENANT_SCALE = 512 << 10;
  private static final long REGION_SCALE = 32 << 20;

  /** The checks that found a worth above zero, which reclaim by worth goes by. */
  final LongAdder worthsSeen = new LongAdder();

  private final SoakContext context;
  private final AtomicReferenceArray<@Nullable Tenant> seats = new AtomicReferenceArray<>(TENANTS);
  private final AtomicLong ids = new AtomicLong();
  private final LongAdder living = new LongAdder();

  TenantSubject(SoakContext context) {
    this.context = context;
    context
        .manager()
        .addGroupListener(
            new GroupListener() {
              @Override
              public void groupCreated(Group group) {
                living.increment();
                context.leaks().watch(group);
                context.faults().strike();
              }

              @Override
              public void groupRemoved(Group group) {
                living.decrement();
                context.faults().strike();
              }
            });
  }

  long arrivals() {
    return ids.get();
  }

  /** Returns a random tenant, seating a new one in place of one that has left. */
  Tenant pick() {
    FaultInjector faults = context.faults();
    int seat = faults.random().nextInt(faults.oneIn(2) ? BUSY_TENANTS : TENANTS);
    Tenant tenant = seats.get(seat);
    while (tenant == null || tenant.group().isRemoved()) {
      Group region = context.manager().root().child("region/" + seat % REGIONS);
      long id = ids.incrementAndGet();
      try {
        Tenant arrival = new Tenant(id, region.child(Long.toString(id)));
        if (!seats.compareAndSet(seat, tenant, arrival)) {
          arrival.group().remove();
        }
      } catch (IllegalStateException e) {
        expectRemoved(region, e);
      }
      tenant = seats.get(seat);
    }
    return tenant;
  }

  @Override
  public void act(Tenant tenant) {
    FaultInjector faults = context.faults();
    boolean regional = faults.oneIn(300);
    Group group = regional ? tenant.group().parent().orElseThrow() : tenant.group();
    long scale = regional ? REGION_SCALE : TENANT_SCALE;
    try {
      switch (faults.random().nextInt(12)) {
        case 0 -> group.remove();
        case 1 -> group.dropCaches();
        case 2, 3 -> group.reclaim(faults.random().nextLong(scale / 16));
        case 4, 5, 6 -> group.setLimits(limits(scale));
        case 7 -> group.setChildDefaults(limits(TENANT_SCALE));
        default -> checkStats(group);
      }
    } catch (IllegalStateException e) {
      expectRemoved(group, e);
    }
  }

  private void checkStats(Group group) {
    GroupStats stats = group.stats();
    context.failures().check(stats.usage() >= 0, "negative usage", group);
    double worth = stats.worth();
    context.failures().check(Double.isFinite(worth) && worth >= 0, "a worth of " + worth, group);
    worthsSeen.add(worth > 0 ? 1 : 0);
  }

  private void expectRemoved(Group group, IllegalStateException refusal) {
    if (!group.isRemoved()) {
      throw refusal;
    }
  }

  /** Protections stay small: the heap must be able to keep all of them at once. */
  private Limits limits(long scale) {
    SplittableRandom random = context.faults().random();
    long max = 1 + random.nextLong(scale);
    Limits limits = Limits.none();
    limits = random.nextBoolean() ? limits.withMax(max) : limits;
    limits = random.nextBoolean() ? limits.withHigh(max / 2) : limits;
    limits = random.nextBoolean() ? limits.withLow(max / 8) : limits;
    return random.nextBoolean() ? limits.withMin(max / 64) : limits;
  }

  /** Removes every group. */
  void evacuate() {
    context.manager().root().children().forEach(Group::remove);
    for (int seat = 0; seat < TENANTS; seat++) {
      seats.set(seat, null);
    }
    context.failures().check(living.sum() == 0, "groups made but never heard to go", living);
  }
}
