package io.shrinker.core.jmx;

import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import javax.management.openmbean.ArrayType;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.CompositeDataSupport;
import javax.management.openmbean.CompositeType;
import javax.management.openmbean.OpenDataException;
import javax.management.openmbean.OpenType;
import javax.management.openmbean.SimpleType;

/** A composite open type, and how to read each of its items from a {@code T}. Immutable. */
final class CompositeMapper<T> {
  record Item<T>(String name, OpenType<?> type, Function<T, ?> reader) {}

  final CompositeType one;
  final ArrayType<CompositeData[]> many;
  private final List<Item<T>> items;
  private final String[] names;

  CompositeMapper(String name, List<Item<T>> items) {
    this.items = items;
    this.names = items.stream().map(Item::name).toArray(String[]::new);
    OpenType<?>[] types = items.stream().map(Item::type).toArray(OpenType<?>[]::new);
    try {
      this.one = new CompositeType("io.shrinker." + name, name, names, names, types);
      this.many = ArrayType.getArrayType(one);
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }

  static <T> Item<T> text(String name, Function<T, String> reader) {
    return new Item<>(name, SimpleType.STRING, reader);
  }

  static <T> Item<T> number(String name, ToLongFunction<T> reader) {
    return new Item<>(name, SimpleType.LONG, reader::applyAsLong);
  }

  static <T> Item<T> flag(String name, Predicate<T> reader) {
    return new Item<>(name, SimpleType.BOOLEAN, reader::test);
  }

  CompositeData row(T source) {
    try {
      return new CompositeDataSupport(
          one, names, items.stream().map(item -> item.reader().apply(source)).toArray());
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }

  CompositeData[] rows(List<T> sources) {
    return sources.stream().map(this::row).toArray(CompositeData[]::new);
  }
}
