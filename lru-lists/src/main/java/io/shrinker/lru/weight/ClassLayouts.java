package io.shrinker.lru.weight;

import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What reflection tells of a class, remembered on the class itself.
 *
 * <p>Every remembered value is of a JDK type. One of our own types, stored on a class that outlives
 * this library, would keep the library's class loader alive.
 */
final class ClassLayouts {
  /** The guess for a string, array or collection that cannot be read: a short one. */
  private static final long UNREADABLE_CONTENT = 64;

  /** How many levels of unreadable fields are guessed from their declared types. */
  private static final int GUESS_DEPTH = 2;

  static final ClassValue<Long> SHALLOW_SIZE = remember(ClassLayouts::computeShallowSize);

  /** The fields and record accessors that yield a class's references, for {@link #read}. */
  static final ClassValue<AccessibleObject[]> READERS = remember(ClassLayouts::computeReaders);

  /** Whether some of a class's references cannot be read. */
  static final ClassValue<Boolean> CLOSED = remember(type -> !unreadableFields(type).isEmpty());

  /** A guess at the bytes behind the references that cannot be read. */
  static final ClassValue<Long> UNREADABLE_SIZE = remember(ClassLayouts::computeUnreadable);

  private ClassLayouts() {}

  static @Nullable Object read(AccessibleObject reader, Object owner) {
    try {
      return reader instanceof Field field ? field.get(owner) : ((Method) reader).invoke(owner);
    } catch (ReflectiveOperationException e) {
      return null; // An accessor threw: the rest of the object still counts.
    }
  }

  private static long computeShallowSize(Class<?> type) {
    if (type.isArray()) {
      return VmLayout.array(0, 1);
    }
    long bytes = VmLayout.HEADER;
    for (Field field : instanceFields(type)) {
      bytes += VmLayout.width(field.getType());
    }
    return VmLayout.align(bytes);
  }

  private static AccessibleObject[] computeReaders(Class<?> type) {
    List<AccessibleObject> readers = new ArrayList<>();
    for (Field field : instanceFields(type)) {
      AccessibleObject reader = field.getType().isPrimitive() ? null : readerOf(field);
      if (reader != null) {
        readers.add(reader);
      }
    }
    return readers.toArray(new AccessibleObject[0]);
  }

  private static long computeUnreadable(Class<?> type) {
    long bytes = 0;
    for (Field field : unreadableFields(type)) {
      bytes += guess(field, GUESS_DEPTH);
    }
    return bytes;
  }

  private static long guess(Field field, int depth) {
    Class<?> type = field.getType();
    // A closed class's transient fields are mostly caches that were never filled.
    if (type.isPrimitive()
        || LeafSizes.SHARED.get(type)
        || (Modifier.isTransient(field.getModifiers()) && !type.isArray())) {
      return 0;
    }
    if (type == String.class
        || type.isArray()
        || Collection.class.isAssignableFrom(type)
        || Map.class.isAssignableFrom(type)) {
      return UNREADABLE_CONTENT;
    }
    long bytes = SHALLOW_SIZE.get(type);
    if (depth > 1) {
      for (Field inner : instanceFields(type)) {
        bytes += guess(inner, depth - 1);
      }
    }
    return bytes;
  }

  private static List<Field> unreadableFields(Class<?> type) {
    List<Field> fields = instanceFields(type);
    fields.removeIf(field -> field.getType().isPrimitive() || readerOf(field) != null);
    return fields;
  }

  private static @Nullable AccessibleObject readerOf(Field field) {
    try {
      if (field.trySetAccessible()) {
        return field;
      }
      if (field.getDeclaringClass().isRecord()) {
        for (RecordComponent component : field.getDeclaringClass().getRecordComponents()) {
          Method accessor = component.getAccessor();
          if (component.getName().equals(field.getName()) && accessor.trySetAccessible()) {
            return accessor;
          }
        }
      }
      return null;
    } catch (SecurityException | LinkageError e) {
      return null;
    }
  }

  private static List<Field> instanceFields(Class<?> type) {
    List<Field> fields = new ArrayList<>();
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      for (Field field : declaredFields(level)) {
        if (!Modifier.isStatic(field.getModifiers())) {
          fields.add(field);
        }
      }
    }
    return fields;
  }

  private static Field[] declaredFields(Class<?> type) {
    try {
      return type.getDeclaredFields();
    } catch (SecurityException | LinkageError e) {
      return new Field[0]; // A field's type is an optional dependency that is absent.
    }
  }

  static <T> ClassValue<T> remember(Function<Class<?>, T> function) {
    return new ClassValue<>() {
      @Override
      protected T computeValue(Class<?> type) {
        return function.apply(type);
      }
    };
  }
}
