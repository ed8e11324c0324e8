package io.shrinker.benchmarks.soak;

import io.shrinker.lru.LruMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A charged {@link LruMap}, which is often closed in mid-use and replaced in another group. */
final class Maps implements Subject {
  private static final String NAME = "map";
  private static final int KEYS = 2048;

  private final Stage stage;
  private final AtomicReference<@Nullable Open> current = new AtomicReference<>();

  private record Open(Tenant owner, LruMap<Integer, Value> map) {}

  Maps(Stage stage) {
    this.stage = stage;
  }

  @Override
  public void act(Tenant tenant) {
    Open open = current.get();
    if (open == null || stage.mischief().oneIn(2000)) {
      replace(open(tenant));
      return;
    }
    LruMap<Integer, Value> map = open.map();
    long id = open.owner().id();
    int key = stage.mischief().random().nextInt(KEYS);
    switch (stage.mischief().random().nextInt(8)) {
      case 0, 1, 2, 3 -> map.put(key, stage.value(id, key));
      case 4 -> stage.checkOrigin(map.remove(key), id, key);
      default -> stage.checkOrigin(map.get(key), id, key);
    }
    if (stage.mischief().oneIn(1000)) {
      map.clear();
    }
    stage.referee().check(map.size() <= map.capacity(), "a map exceeds", map.capacity());
  }

  private Open open(Tenant tenant) {
    LruMap.Builder<Integer, Value> builder =
        LruMap.<Integer, Value>builder(stage.manager(), NAME)
            .weigher((key, value) -> stage.weigh(value))
            .entryOverhead(0);
    int capacity = stage.mischief().random().nextInt(4, KEYS / 4);
    return new Open(
        tenant,
        stage.mischief().oneIn(2)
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
  public void enter(Books books) {
    Open open = current.get();
    for (int key = 0; open != null && key < KEYS; key++) {
      Value value = open.map().peek(key);
      if (value != null) {
        books.enter(NAME, open.owner().group(), value.weight());
      }
    }
  }

  @Override
  public void release() {
    replace(null);
  }
}
