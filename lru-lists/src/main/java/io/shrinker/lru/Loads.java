package io.shrinker.lru;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One tenant's loads whose values are still wanted. Guarded by the tenant's lock.
 *
 * <p>The first few are linked through the loads themselves. So a miss allocates nothing under the
 * lock, where a full heap would stop it and keep reclaim out.
 */
final class Loads<V> {
  private static final int MOST_LINKED = 16;

  private @Nullable Keyed<V> first;
  private int linked;
  private @Nullable Map<Object, Keyed<V>> more;

  @Nullable Keyed<V> find(Object key, int hash) {
    for (Keyed<V> load = first; load != null; load = load.next) {
      if (load.hash == hash && (load.key == key || key.equals(load.key))) {
        return load;
      }
    }
    return more == null ? null : more.get(key);
  }

  /** Adds the load of a key that has none. */
  void add(Keyed<V> load) {
    if (linked < MOST_LINKED) {
      load.next = first;
      first = load;
      linked++;
    } else {
      more = Objects.requireNonNullElseGet(more, HashMap::new);
      more.put(load.key, load);
    }
  }

  /** Forgets the key's load, if it has one. */
  void remove(Object key, int hash) {
    Keyed<V> found = find(key, hash);
    if (found != null && !unlink(found) && more != null) {
      more.remove(key);
      more = more.isEmpty() ? null : more;
    }
  }

  private boolean unlink(Keyed<V> found) {
    Keyed<V> before = null;
    for (Keyed<V> load = first; load != found; load = load.next) {
      if (load == null) {
        return false;
      }
      before = load;
    }
    if (before == null) {
      first = found.next;
    } else {
      before.next = found.next;
    }
    found.next = null;
    linked--;
    return true;
  }

  /** A load that knows its key. */
  static final class Keyed<V> extends Load<V> {
    final Object key;
    final int hash;
    private @Nullable Keyed<V> next;

    Keyed(Object key) {
      this.key = key;
      this.hash = Entry.spread(key.hashCode());
    }
  }
}
