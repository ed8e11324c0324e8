package io.shrinker.benchmarks.soak;

import io.shrinker.lru.LruMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A charged {@link LruMap}, which is often closed in mid-use and replaced in another group. */
final class LruMapSubject implements Subject {
  private static final String NAME = "map";
  private static final int KEYS = 2048;

  private final SoakContext context;
  private final AtomicReference<@Nullable Open> current = new AtomicReference<>();

  private record Open(Tenant owner, LruMap<Integer, Value> map) {}

  LruMapSubject(SoakContext context) {
    this.context = context;
  }

  @Override
  public void act(Tenant tenant) {
    Open open = current.get();
    if (open == null || context.faults().oneIn(2000)) {
      replace(open(tenant));
      return;
    }
    LruMap<Integer, Value> map = open.map();
    long id = open.owner().id();
    int key = context.faults().random().nextInt(KEYS);
    switch (context.faults().random().nextInt(8)) {
      case 0, 1, 2, 3 -> map.put(key, context.value(id, key));
      case 4 -> context.checkOrigin(map.remove(key), id, key);
      default -> context.checkOrigin(map.get(key), id, key);
    }
    if (context.faults().oneIn(1000)) {
      map.clear();
    }
    context.failures().check(map.size() <= map.capacity(), "a map exceeds", map.capacity());
  }

  private Open open(Tenant tenant) {
    LruMap.Builder<Integer, Value> builder =
        LruMap.<Integer, Value>builder(context.manager(), NAME)
            .weigher((key, value) -> context.weigh(value))
            .entryOverhead(0);
    int capacity = context.faults().random().nextInt(4, KEYS / 4);
    return new Open(
        tenant,
        context.faults().oneIn(2)
            ? builder.shared(capacity, tenant.group())
            : builder.isolated(capacity, 4, tenant.group()));
  }

  private void replace(@Nullable Open next) {
    Open old = current.getAndSet(next);
    if (old != null) {
      old.map().close();
    }
  }

  @Override
  public void enter(ExpectedUsage expected) {
    Open open = current.get();
    for (int key = 0; open != null && key < KEYS; key++) {
      Value value = open.map().peek(key);
      if (value != null) {
        expected.enter(NAME, open.owner().group(), value.weight());
      }
    }
  }

  @Override
  public void release() {
    replace(null);
  }
}
