package io.shrinker.lru.cache;

import io.shrinker.lru.cache.KeyLoad.LoadKind;
import io.shrinker.lru.concurrent.InFlightLoad;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code getAll}. Each missing key has an ordinary {@link KeyLoad}, so bulk and single
 * loads share their work.
 *
 * <p>A call first finishes all the loads that it leads, and only then waits for those of others. So
 * nobody waits for a call that is itself waiting, and overlapping calls cannot deadlock.
 */
public final class BulkLoad<K, V> {
  private record JoinedLoad<K, V>(KeyLoad<K, V> load, boolean late) {}

  private final TenantReader<K, V> reader;
  private final Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader;

  /** In the caller's order, so a missing key keeps its place with null. */
  private final Map<K, @Nullable V> values;

  private boolean hasAbsentKeys;

  private BulkLoad(
      TenantReader<K, V> reader,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader,
      int expectedKeys) {
    this.reader = reader;
    this.loader = Objects.requireNonNull(loader, "loader");
    this.values = new LinkedHashMap<>(capacityFor(expectedKeys));
  }

  private static int capacityFor(int entries) {
    return (int) (entries / 0.75 + 1);
  }

  /** Returns the values of the keys that have one, after loading the missing ones. */
  @SuppressWarnings("NullAway") // The nulls are removed.
  public static <K, V> Map<K, V> getAll(
      TenantReader<K, V> reader,
      Iterable<? extends K> keys,
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader) {
    BulkLoad<K, V> call =
        new BulkLoad<>(reader, loader, keys instanceof Collection<?> known ? known.size() : 0);
    List<K> missing = call.lookUp(keys);
    while (!missing.isEmpty()) {
      missing = call.load(missing);
    }
    if (call.hasAbsentKeys) {
      call.values.values().removeIf(Objects::isNull);
    }
    return Collections.unmodifiableMap(call.values);
  }

  private List<K> lookUp(Iterable<? extends K> keys) {
    List<K> missing = new ArrayList<>();
    for (K key : keys) {
      V value = reader.read(key, true);
      int before = values.size();
      V earlier = values.put(key, value);
      if (values.size() > before) {
        reader.record(value != null);
        if (value == null) {
          missing.add(key);
        }
      } else if (value == null) {
        values.put(key, earlier); // The key is repeated, and may have been evicted in between.
      }
    }
    return missing;
  }

  /** Returns the keys whose loads, led by other threads, were overdue or had no result for it. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Any change of abandonedLoads will do.
  private List<K> load(List<K> keys) {
    @SuppressWarnings("unchecked") // An array, because a failing thread may be unable to call.
    KeyLoad<K, V>[] led = (KeyLoad<K, V>[]) new KeyLoad<?, ?>[keys.size()];
    int count = 0;
    List<JoinedLoad<K, V>> awaited = new ArrayList<>();
    try {
      for (K key : keys) {
        KeyLoad<K, V> attempt = reader.newLoad(key, LoadKind.GET);
        attempt.counted = count == 0; // One call of the loader is one load in the stats.
        led[count++] = attempt;
        KeyLoad<K, V> load = reader.begin(attempt);
        if (load == null) {
          count--;
          settle(key, attempt.value);
        } else if (attempt.isLeader) {
          led[count - 1] = load;
        } else {
          count--;
          awaited.add(new JoinedLoad<>(load, attempt.isLateFor(load)));
        }
      }
      if (count > 0) {
        runLoader(led, count);
      }
    } catch (Throwable failure) {
      for (int index = 0; index < count; index++) {
        led[index].ended = true;
      }
      reader.abandonedLoads++;
      throw failure;
    }
    List<K> again = new ArrayList<>();
    for (JoinedLoad<K, V> joined : awaited) {
      KeyLoad<K, V> load = joined.load();
      if (load.awaitEnd() && load.hasResult && !joined.late()) {
        settle(load.key, load.result());
      } else {
        again.add(load.key);
      }
    }
    return again;
  }

  /** Completes every load, and then throws the first failure of the loader or of a weigher. */
  private void runLoader(KeyLoad<K, V>[] led, int count) {
    Set<K> keys = new LinkedHashSet<>(capacityFor(count));
    for (int index = 0; index < count; index++) {
      keys.add(led[index].key);
    }
    List<@Nullable V> loaded = new ArrayList<>(count);
    Throwable thrown = null;
    try {
      Map<? extends K, ? extends @Nullable V> map = call(loader, keys);
      for (int index = 0; index < count; index++) {
        loaded.add(map.get(led[index].key));
      }
    } catch (Throwable failure) {
      thrown = failure;
    }
    Throwable first = thrown;
    for (int index = 0; index < count; index++) {
      V value = thrown == null ? loaded.get(index) : null;
      Throwable failure = reader.completeAttempt(led[index], value, thrown);
      first = first != null ? first : failure;
      settle(led[index].key, value);
    }
    if (first != null) {
      throw InFlightLoad.unchecked(first);
    }
  }

  /** Calls a bulk loader, which may keep or change the set: nothing else uses it. */
  static <K, V> Map<? extends K, ? extends @Nullable V> call(
      Function<? super Set<K>, ? extends Map<? extends K, ? extends @Nullable V>> loader,
      Set<K> keys) {
    return Objects.requireNonNull(loader.apply(keys), "the loader of getAll returned no map");
  }

  private void settle(K key, @Nullable V value) {
    values.put(key, value);
    hasAbsentKeys |= value == null;
  }
}
