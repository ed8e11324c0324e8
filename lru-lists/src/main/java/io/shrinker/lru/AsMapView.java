package io.shrinker.lru;

import static com.google.common.base.Preconditions.checkState;

import com.google.common.collect.Iterators;
import com.google.common.primitives.Ints;
import io.shrinker.lru.cache.KeyLoad;
import io.shrinker.lru.cache.TenantSweeps;
import io.shrinker.lru.cache.TenantWriter;
import io.shrinker.lru.table.Node;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A view as a map. An update without a function reads the key's value, decides under no lock, and
 * writes on the condition that the key still has that very value.
 *
 * <p>Iterators do not see loads and computes in flight, so each bulk removal deals with those
 * first.
 */
final class AsMapView<K, V> extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  /** Not SIZED, because the size may change while a stream runs. */
  private static final int TRAITS = Spliterator.CONCURRENT | Spliterator.NONNULL;

  private final TenantView<K, V> view;

  AsMapView(TenantView<K, V> view) {
    this.view = view;
  }

  @Override
  public int size() {
    return Ints.saturatedCast(view.size());
  }

  @Override
  public void clear() {
    view.invalidateAll();
  }

  @Override
  public boolean containsKey(Object key) {
    return view.read(key, false) != null;
  }

  @Override
  public @Nullable V get(Object key) {
    return view.lookUp(key);
  }

  @Override
  public @Nullable V put(K key, V value) {
    return writeIf(key, value, /* use= */ false, old -> true);
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    return writeIf(key, value, /* use= */ true, Objects::isNull);
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return writeIf(key, value, /* use= */ false, Objects::nonNull);
  }

  @Override
  public boolean replace(K key, V expected, V value) {
    Objects.requireNonNull(expected, "expected");
    Objects.requireNonNull(value, "value");
    while (true) {
      V old = view.read(key, false);
      if (old == null || !old.equals(expected)) {
        return false;
      }
      if (swap(key, old, value)) {
        return true;
      }
    }
  }

  @Override
  public @Nullable V remove(Object key) {
    return view.remove(key, TenantWriter.LATEST);
  }

  @Override
  public boolean remove(Object key, @Nullable Object expected) {
    while (true) {
      V old = view.read(key, false);
      boolean matches = old != null && old.equals(expected);
      // Even without a match, the removal waits for a compute and supersedes a load.
      if (view.remove(key, matches ? old : null) != null) {
        return true;
      }
      if (!matches && view.read(key, false) == old) {
        return false;
      }
    }
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> loader) {
    return view.getOrLoad(key, KeyLoad.LoadKind.COMPUTE_IF_ABSENT, loader);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    return view.compute(key, Objects.requireNonNull(function, "function"));
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    Objects.requireNonNull(function, "function");
    return view.compute(key, (same, old) -> old == null ? null : function.apply(same, old));
  }

  @Override
  public @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    Objects.requireNonNull(value, "value");
    Objects.requireNonNull(function, "function");
    return view.compute(key, (same, old) -> old == null ? value : function.apply(old, value));
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    Objects.requireNonNull(function, "function");
    for (K key : keySet()) {
      computeIfPresent(
          key, (same, old) -> Objects.requireNonNull(function.apply(same, old), "value"));
    }
  }

  /**
   * Writes the value if the old value, or null for none, passes the test. Returns the old value.
   */
  private @Nullable V writeIf(K key, V value, boolean use, Predicate<@Nullable V> test) {
    Objects.requireNonNull(value, "value");
    while (true) {
      V old = view.read(key, use);
      if (!test.test(old) || swap(key, old, value)) {
        return old;
      }
    }
  }

  /** Returns false if the key no longer has the old value. Null stands for none. */
  private boolean swap(K key, @Nullable V old, V value) {
    return view.write(key, value, old) != TenantWriter.WriteOutcome.SKIPPED;
  }

  /** Removes matching entries. Spares a value that was put after the filter saw the one before. */
  private boolean removeEntries(Predicate<? super Map.Entry<K, V>> filter, boolean all) {
    // The filter cannot test a value in flight. So discard the loads, and wait for the computes.
    view.filterReloads((key, value) -> true);
    List<KeyLoad<K, V>> inFlight = TenantSweeps.inFlight(view);
    for (KeyLoad<K, V> load : inFlight) {
      if (load.kind != KeyLoad.LoadKind.COMPUTE) {
        view.discard(load);
      }
    }
    for (KeyLoad<K, V> load : inFlight) {
      if (load.kind == KeyLoad.LoadKind.COMPUTE && !Thread.currentThread().equals(load.loader)) {
        load.awaitEnd();
      }
    }
    boolean changed = false;
    for (var entries = entrySet().iterator(); (all || !changed) && entries.hasNext(); ) {
      Map.Entry<K, V> entry = entries.next();
      changed |= filter.test(entry) && remove(entry.getKey(), entry.getValue());
    }
    return changed;
  }

  @Override
  public Set<K> keySet() {
    return new ViewSet<K>() {
      @Override
      public Iterator<K> iterator() {
        return Iterators.transform(new EntryIterator(), Map.Entry::getKey);
      }

      @Override
      public boolean contains(Object key) {
        return containsKey(key);
      }

      @Override
      public boolean remove(Object key) {
        return AsMapView.this.remove(key) != null;
      }

      @Override
      public boolean removeIf(Predicate<? super K> filter) {
        Objects.requireNonNull(filter, "filter");
        boolean changed = false;
        for (KeyLoad<K, V> load : TenantSweeps.inFlight(view)) {
          changed |= filter.test(load.key) && remove(load.key);
        }
        for (K key : this) {
          changed |= filter.test(key) && remove(key);
        }
        return changed;
      }
    };
  }

  @Override
  public Collection<V> values() {
    return new AbstractCollection<>() {
      @Override
      public Iterator<V> iterator() {
        return Iterators.transform(new EntryIterator(), Map.Entry::getValue);
      }

      @Override
      public boolean removeIf(Predicate<? super V> filter) {
        Objects.requireNonNull(filter, "filter");
        return removeEntries(entry -> filter.test(entry.getValue()), true);
      }

      @Override
      public boolean remove(@Nullable Object value) {
        return removeEntries(entry -> entry.getValue().equals(value), false);
      }

      @Override
      public boolean removeAll(Collection<?> values) {
        return removeIf(values::contains);
      }

      @Override
      public boolean retainAll(Collection<?> values) {
        return removeIf(Predicate.not(values::contains));
      }

      @Override
      public void clear() {
        view.invalidateAll();
      }

      @Override
      public Spliterator<V> spliterator() {
        return Spliterators.spliteratorUnknownSize(iterator(), TRAITS);
      }

      @Override
      public int size() {
        return AsMapView.this.size();
      }
    };
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return new ViewSet<Map.Entry<K, V>>() {
      @Override
      public Iterator<Map.Entry<K, V>> iterator() {
        return new EntryIterator();
      }

      @Override
      public boolean contains(Object candidate) {
        return candidate instanceof Map.Entry<?, ?> entry
            && entry.getKey() != null
            && entry.getValue() != null
            && entry.getValue().equals(view.read(entry.getKey(), false));
      }

      @Override
      public boolean remove(Object candidate) {
        return candidate instanceof Map.Entry<?, ?> entry
            && entry.getKey() != null
            && AsMapView.this.remove(entry.getKey(), entry.getValue());
      }

      @Override
      public boolean removeIf(Predicate<? super Map.Entry<K, V>> filter) {
        return removeEntries(Objects.requireNonNull(filter, "filter"), true);
      }
    };
  }

  private abstract class ViewSet<T> extends AbstractSet<T> {
    @Override
    public boolean removeAll(Collection<?> elements) {
      if (size() <= elements.size()) {
        return removeIf(elements::contains);
      }
      boolean changed = false;
      for (Object element : elements) {
        changed |= element != null && remove(element);
      }
      return changed;
    }

    @Override
    public boolean retainAll(Collection<?> elements) {
      return removeIf(Predicate.not(elements::contains));
    }

    @Override
    public void clear() {
      view.invalidateAll();
    }

    @Override
    public Spliterator<T> spliterator() {
      return Spliterators.spliteratorUnknownSize(iterator(), TRAITS | Spliterator.DISTINCT);
    }

    @Override
    public int size() {
      return AsMapView.this.size();
    }
  }

  private final class EntryIterator implements Iterator<Map.Entry<K, V>> {
    private final Iterator<Node<K, V>> nodes = view.nodes();
    private @Nullable WriteThroughEntry next;
    private @Nullable K lastKey;

    @Override
    public boolean hasNext() {
      while (next == null && nodes.hasNext()) {
        Node<K, V> node = nodes.next();
        K key = node.key;
        V value = view.peek(node);
        next = key == null || value == null ? null : new WriteThroughEntry(key, value);
      }
      return next != null;
    }

    @Override
    public Map.Entry<K, V> next() {
      Map.Entry<K, V> entry = hasNext() ? next : null;
      if (entry == null) {
        throw new NoSuchElementException();
      }
      next = null;
      lastKey = entry.getKey();
      return entry;
    }

    @Override
    public void remove() {
      checkState(lastKey != null, "there is no element to remove");
      view.invalidate(lastKey);
      lastKey = null;
    }
  }

  private final class WriteThroughEntry extends SimpleEntry<K, V> {
    private static final long serialVersionUID = 1L;

    WriteThroughEntry(K key, V value) {
      super(key, value);
    }

    @Override
    public V setValue(V value) {
      view.put(getKey(), value);
      return super.setValue(value);
    }
  }
}
