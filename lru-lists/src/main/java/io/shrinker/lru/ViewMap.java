package io.shrinker.lru;

import com.google.common.primitives.Ints;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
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
 * A view as a map. Each update reads the key's value, decides under no lock, and writes on the
 * condition that the key still has that very value.
 */
final class ViewMap<K, V> extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  /** The size changes under a stream, so it must not be promised. */
  private static final int TRAITS = Spliterator.CONCURRENT | Spliterator.NONNULL;

  private final TenantView<K, V> view;

  ViewMap(TenantView<K, V> view) {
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
    Objects.requireNonNull(value, "value");
    while (true) {
      V old = view.read(key, false);
      if (swap(key, old, value)) {
        return old;
      }
    }
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    Objects.requireNonNull(value, "value");
    while (true) {
      V old = view.read(key, true);
      if (old != null || swap(key, null, value)) {
        return old;
      }
    }
  }

  @Override
  public @Nullable V replace(K key, V value) {
    Objects.requireNonNull(value, "value");
    while (true) {
      V old = view.read(key, false);
      if (old == null || swap(key, old, value)) {
        return old;
      }
    }
  }

  @Override
  public boolean replace(K key, V expected, V value) {
    Objects.requireNonNull(expected, "expected");
    return swapIfEqual(key, expected, Objects.requireNonNull(value, "value"));
  }

  @Override
  public @Nullable V remove(Object key) {
    return view.tenant.remove(key, Tenant.ANYTHING);
  }

  @Override
  @SuppressWarnings("unchecked") // A removal only compares the key.
  public boolean remove(Object key, @Nullable Object expected) {
    return swapIfEqual((K) key, expected, null);
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> loader) {
    return view.computeIfAbsent(key, loader);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    while (true) {
      V old = view.read(key, false);
      V value = function.apply(key, old);
      if (swap(key, old, value)) {
        return value;
      }
    }
  }

  private boolean swapIfEqual(K key, @Nullable Object expected, @Nullable V value) {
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

  /** Returns false if the key no longer has the old value. Null stands for none. */
  private boolean swap(K key, @Nullable V old, @Nullable V value) {
    if (value != null) {
      return view.tenant.write(key, value, old) != Tenant.Outcome.SKIPPED;
    }
    return old == null || view.tenant.remove(key, old) != null;
  }

  @Override
  public Set<K> keySet() {
    return new Projection<K>((key, value) -> key) {
      @Override
      public boolean contains(Object key) {
        return containsKey(key);
      }

      @Override
      public boolean remove(Object key) {
        return ViewMap.this.remove(key) != null;
      }
    };
  }

  @Override
  public Collection<V> values() {
    return new AbstractCollection<>() {
      @Override
      public Iterator<V> iterator() {
        return new Cursor<>((key, value) -> value);
      }

      @Override
      public boolean removeIf(Predicate<? super V> filter) {
        Objects.requireNonNull(filter, "filter");
        return entrySet().removeIf(entry -> filter.test(entry.getValue()));
      }

      @Override
      public Spliterator<V> spliterator() {
        return Spliterators.spliteratorUnknownSize(iterator(), TRAITS);
      }

      @Override
      public int size() {
        return ViewMap.this.size();
      }
    };
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return new Projection<Map.Entry<K, V>>(WriteThrough::new) {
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
            && ViewMap.this.remove(entry.getKey(), entry.getValue());
      }

      /** Spares a value that was put after the filter saw the one before. */
      @Override
      public boolean removeIf(Predicate<? super Map.Entry<K, V>> filter) {
        Objects.requireNonNull(filter, "filter");
        boolean changed = false;
        for (Map.Entry<K, V> entry : this) {
          changed |= filter.test(entry) && remove(entry);
        }
        return changed;
      }
    };
  }

  private abstract class Projection<T> extends AbstractSet<T> {
    private final BiFunction<K, V, T> element;

    Projection(BiFunction<K, V, T> element) {
      this.element = element;
    }

    @Override
    public Iterator<T> iterator() {
      return new Cursor<>(element);
    }

    @Override
    public Spliterator<T> spliterator() {
      return Spliterators.spliteratorUnknownSize(iterator(), TRAITS | Spliterator.DISTINCT);
    }

    @Override
    public int size() {
      return ViewMap.this.size();
    }
  }

  private final class Cursor<T> implements Iterator<T> {
    private final Contents<K, V> contents = view.tenant.contents;
    private final Iterator<io.shrinker.lru.Entry<K, V>> entries = contents.table.iterator();
    private final BiFunction<K, V, T> element;
    private @Nullable K nextKey;
    private @Nullable V nextValue;
    private @Nullable K lastKey;

    Cursor(BiFunction<K, V, T> element) {
      this.element = element;
    }

    @Override
    public boolean hasNext() {
      while (nextValue == null && entries.hasNext()) {
        var entry = entries.next();
        nextKey = entry.key;
        nextValue = nextKey == null ? null : contents.read(entry, false);
      }
      return nextValue != null;
    }

    @Override
    public T next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      lastKey = Objects.requireNonNull(nextKey);
      T next = element.apply(lastKey, Objects.requireNonNull(nextValue));
      nextValue = null;
      return next;
    }

    @Override
    public void remove() {
      if (lastKey == null) {
        throw new IllegalStateException("there is no element to remove");
      }
      ViewMap.this.remove(lastKey);
      lastKey = null;
    }
  }

  private final class WriteThrough extends SimpleEntry<K, V> {
    private static final long serialVersionUID = 1L;

    WriteThrough(K key, V value) {
      super(key, value);
    }

    @Override
    public V setValue(V value) {
      view.put(getKey(), value);
      return super.setValue(value);
    }
  }
}
