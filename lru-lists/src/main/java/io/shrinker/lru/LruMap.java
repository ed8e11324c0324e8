package io.shrinker.lru;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.map.MapConfig;
import io.shrinker.lru.map.MapShrinker;
import io.shrinker.lru.map.SlotMap;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A concurrent map of bounded size, which evicts the entries that have not been used lately. Made
 * for tables such as connection tracking.
 *
 * <p>Reads take no lock, and only set a reference bit. Inserts do all the maintenance, each in the
 * stripe that its thread was assigned, and evict a small batch when they find no room. Overwrites
 * evict nothing. Memory follows the size, not the capacity.
 *
 * <p>Thread-safe. Null keys and values are refused. A key's {@code equals}, {@code hashCode} and
 * {@code compareTo} must not write to the map.
 */
public final class LruMap<K, V> implements AutoCloseable {
  private final SlotMap<K, V> map;
  private final @Nullable MapShrinker<K, V> shrinker;

  private LruMap(MapConfig config, @Nullable MapShrinker<K, V> shrinker) {
    this.map = shrinker == null ? new SlotMap<>(config) : shrinker.map();
    this.shrinker = shrinker;
  }

  /**
   * Returns a map with one order of eviction, which any one thread can fill. Once full, it evicts
   * up to 128 entries at a time.
   *
   * @throws IllegalArgumentException unless the capacity is from 1 to 2^29
   */
  public static <K, V> LruMap<K, V> shared(int capacity) {
    return new LruMap<>(MapConfig.ofShared(capacity), null);
  }

  /**
   * Returns a map for floods of inserts, in which each stripe has an even share of the capacity and
   * evicts only its own entries. Every thread sees every entry, but <b>one thread fills only one
   * share</b>, so ask for no more stripes than there are writers.
   *
   * @throws IllegalArgumentException unless the capacity is from 1 to 2^29, and the stripes are
   *     from 1 to the lesser of the capacity and 65,536
   */
  public static <K, V> LruMap<K, V> isolated(int capacity, int stripes) {
    return new LruMap<>(MapConfig.ofIsolated(capacity, stripes), null);
  }

  /**
   * Starts a map that is charged to a group and shrinks with it.
   *
   * @param name what stats and logs call it
   */
  public static <K, V> Builder<K, V> builder(ShrinkerRegistry registry, String name) {
    return new Builder<>(requireNonNull(registry, "registry"), requireNonNull(name, "name"));
  }

  /** Returns the key's value or null, and counts that as a use. */
  public @Nullable V get(K key) {
    return map.get(requireNonNull(key, "key"), /* use= */ true);
  }

  /** Returns the key's value or null, without making its eviction any less likely. */
  public @Nullable V peek(K key) {
    return map.get(requireNonNull(key, "key"), /* use= */ false);
  }

  /**
   * Stores a value. An overwrite counts as a use, and is charged only for what it adds.
   *
   * @return false if the map is charged to a group and has no memory for the entry, or is closed;
   *     an earlier value is not removed
   * @throws IllegalArgumentException if the weigher's answer is negative
   */
  public boolean put(K key, V value) {
    requireNonNull(key, "key");
    requireNonNull(value, "value");
    return shrinker == null ? map.put(key, value, 0) : shrinker.put(key, value);
  }

  /** Removes a key, and returns the value that it had or null. */
  public @Nullable V remove(K key) {
    return map.remove(requireNonNull(key, "key"));
  }

  /** Removes every entry at once. */
  public void clear() {
    map.clear();
  }

  /** Returns the number of entries: exact at rest, and never above the capacity. */
  public int size() {
    return map.size();
  }

  /** Returns the most entries that the map holds. */
  public int capacity() {
    return map.config.capacity();
  }

  /**
   * Empties the map. One that is charged also leaves its group and refuses later puts; any other
   * need not be closed.
   */
  @Override
  public void close() {
    if (shrinker == null) {
      map.clear();
    } else {
      shrinker.close();
    }
  }

  /** The settings of a map that is charged to a group. Not thread-safe. */
  public static final class Builder<K, V> {
    private final ShrinkerRegistry registry;
    private final String name;
    private long entryOverhead = SlotMap.slotBytes();
    private ToLongBiFunction<? super K, ? super V> weigher;

    private Builder(ShrinkerRegistry registry, String name) {
      this.registry = registry;
      this.name = name;
      this.weigher = new SizeEstimator(name);
    }

    /** Sets how to find the bytes of a key and its value. By default they are estimated. */
    public Builder<K, V> weigher(ToLongBiFunction<? super K, ? super V> weigher) {
      this.weigher = requireNonNull(weigher, "weigher");
      return this;
    }

    /** Sets the bytes added to each weight. By default, those of the entry's place in the map. */
    public Builder<K, V> entryOverhead(long bytes) {
      checkArgument(bytes >= 0, "entryOverhead must be at least 0, but is %s", bytes);
      this.entryOverhead = bytes;
      return this;
    }

    /** Registers a map like {@link LruMap#shared}, which the manager holds until it is closed. */
    public LruMap<K, V> shared(int capacity, Group group) {
      return build(MapConfig.ofShared(capacity), group);
    }

    /** Registers a map like {@link LruMap#isolated}, which the manager holds until it is closed. */
    public LruMap<K, V> isolated(int capacity, int stripes, Group group) {
      return build(MapConfig.ofIsolated(capacity, stripes), group);
    }

    private LruMap<K, V> build(MapConfig config, Group group) {
      requireNonNull(group, "group");
      return new LruMap<>(
          config, new MapShrinker<>(registry, name, group, config, weigher, entryOverhead));
    }
  }
}
