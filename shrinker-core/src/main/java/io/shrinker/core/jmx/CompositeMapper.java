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
  record CompositeItem<T>(String name, OpenType<?> type, Function<T, ?> reader) {}

  final CompositeType one;
  final ArrayType<CompositeData[]> many;
  private final List<CompositeItem<T>> items;
  private final String[] names;

  CompositeMapper(String name, List<CompositeItem<T>> items) {
    this.items = items;
    this.names = items.stream().map(CompositeItem::name).toArray(String[]::new);
    OpenType<?>[] types = items.stream().map(CompositeItem::type).toArray(OpenType<?>[]::new);
    try {
      this.one = new CompositeType("io.shrinker." + name, name, names, names, types);
      this.many = ArrayType.getArrayType(one);
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }

  static <T> CompositeItem<T> text(String name, Function<T, String> reader) {
    return new CompositeItem<>(name, SimpleType.STRING, reader);
  }

  static <T> CompositeItem<T> number(String name, ToLongFunction<T> reader) {
    return new CompositeItem<>(name, SimpleType.LONG, reader::applyAsLong);
  }

  static <T> CompositeItem<T> flag(String name, Predicate<T> reader) {
    return new CompositeItem<>(name, SimpleType.BOOLEAN, reader::test);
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
