package io.shrinker.lru.weight;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * How to read the instances of a class. It is worked out once, and remembered on the class itself.
 *
 * <p>One of our own objects, stored on a class that outlives this library, would keep the library's
 * class loader alive. So only JDK types are stored, and this class is a short-lived view of them.
 */
final class ClassLayout {
  /** The guess for a string, array or collection that cannot be read: a short one. */
  private static final int UNREADABLE_CONTENT = 64;

  /** How many levels of unreadable fields are guessed from their declared types. */
  private static final int GUESS_DEPTH = 2;

  // Indexes of the figures.
  private static final int ID = 0;
  private static final int SHALLOW_BYTES = 1;
  private static final int GUESSED_BYTES = 2;
  private static final int CLOSED_TYPE = 3;
  private static final int INDEXES = 4;
  private static final int FLAGS = 5;

  private static final int JVM_WIDE = 1;
  private static final int INFRASTRUCTURE = 2;
  private static final int BLIND = 4;

  private static final ClosedType[] CLOSED_TYPES = ClosedType.values();

  private static final ClassValue<Object[]> STORED =
      new ClassValue<>() {
        @Override
        protected Object[] computeValue(Class<?> type) {
          return analyze(type);
        }
      };

  private final int[] figures;

  /** The fields and getters that yield the references, for {@link #read}. */
  final Object[] readers;

  private ClassLayout(Object[] stored) {
    this.figures = (int[]) stored[0];
    this.readers = (Object[]) stored[1];
  }

  static ClassLayout of(Class<?> type) {
    return new ClassLayout(STORED.get(type));
  }

  /** A hash of the class that is the same in every run. */
  int id() {
    return figures[ID];
  }

  int shallowBytes() {
    return figures[SHALLOW_BYTES];
  }

  /** A guess at the bytes behind the references that cannot be read. */
  int guessedBytes() {
    return figures[GUESSED_BYTES];
  }

  /**
   * How many of the first {@link #readers} yield an index, whose elements are not to be followed.
   */
  int indexes() {
    return figures[INDEXES];
  }

  /** What reads the references that {@link #readers} leave out. */
  ClosedType closedType() {
    return CLOSED_TYPES[figures[CLOSED_TYPE]];
  }

  /** Whether a reference that cannot be read may lead to any amount of memory. */
  boolean isBlind() {
    return (figures[FLAGS] & BLIND) != 0;
  }

  boolean isJvmWide() {
    return (figures[FLAGS] & JVM_WIDE) != 0;
  }

  boolean isInfrastructure() {
    return (figures[FLAGS] & INFRASTRUCTURE) != 0;
  }

  /** The time to read one instance, in reads of a field. */
  int cost() {
    return readers.length + closedType().cost;
  }

  /** Applies a field, a method or a method handle. Returns null if a method throws. */
  static @Nullable Object read(Object reader, Object owner) {
    try {
      if (reader instanceof Field field) {
        return field.get(owner);
      }
      return reader instanceof Method method
          ? method.invoke(owner)
          : (Object) ((MethodHandle) reader).invokeExact(owner);
    } catch (VirtualMachineError e) {
      throw e;
    } catch (Throwable failure) {
      return null; // The rest of the object still counts.
    }
  }

  @SuppressWarnings("EnumOrdinal") // The constant itself is one of our own objects.
  private static Object[] analyze(Class<?> type) {
    int[] figures = new int[FLAGS + 1];
    figures[ID] = type.getName().hashCode() * 0x9E3779B9;
    figures[SHALLOW_BYTES] = shallowSize(type);
    List<Object> readers = new ArrayList<>();
    ClosedType closedType = ClosedType.NONE;
    if (SharedTypes.isJvmWide(type)) {
      figures[FLAGS] = JVM_WIDE;
    } else {
      figures[FLAGS] = SharedTypes.isInfrastructure(type) ? INFRASTRUCTURE : 0;
      try {
        closedType = findReaders(type, readers, figures);
      } catch (SecurityException | LinkageError e) {
        figures[FLAGS] |= BLIND; // A member's type is an optional dependency that is absent.
      }
    }
    figures[CLOSED_TYPE] = closedType.ordinal();
    return new Object[] {figures, readers.toArray()};
  }

  private static ClosedType findReaders(Class<?> type, List<Object> readers, int[] figures) {
    Class<?> base = closedBase(type);
    ClosedType closedType = ClosedType.of(type, base);
    List<Field> closed = new ArrayList<>();
    for (Field field : instanceFields(type)) {
      boolean covered = closedType.readsAll() && field.getDeclaringClass().isAssignableFrom(base);
      if (covered || field.getType().isPrimitive() || SharedTypes.isNeverOwned(field)) {
        continue;
      }
      if (field.trySetAccessible()) {
        readers.add(CollectionSizes.isIndex(field) ? figures[INDEXES]++ : readers.size(), field);
      } else {
        closed.add(field);
      }
    }
    Map<String, Object> getters = closed.isEmpty() ? Map.of() : getters(type, base);
    List<Field> unread = closed.stream().filter(f -> !getters.containsKey(f.getName())).toList();
    boolean serial =
        closedType == ClosedType.NONE
            && type == base
            && unread.stream().anyMatch(f -> !isTransient(f) && isUnbounded(f, GUESS_DEPTH))
            && SerialFields.canRead(type);
    for (Field field : closed) {
      Object getter = getters.get(field.getName());
      if (serial && !isTransient(field)) {
        closedType = ClosedType.SERIALIZABLE;
      } else if (getter != null) {
        readers.add(getter);
      } else {
        figures[GUESSED_BYTES] += guess(field, GUESS_DEPTH);
        // A lambda of the JDK, such as a comparator, is small and has no name to report.
        if (isUnbounded(field, GUESS_DEPTH) && !closedType.isKnown() && !type.isHidden()) {
          figures[FLAGS] |= BLIND;
        }
      }
    }
    return closedType;
  }

  private static Map<String, Object> getters(Class<?> type, Class<?> base) {
    Map<String, Object> getters = PlainGetters.of(type, base);
    if (type.isRecord()) {
      for (RecordComponent component : type.getRecordComponents()) {
        Method accessor = component.getAccessor();
        if (accessor.trySetAccessible()) {
          getters.put(component.getName(), accessor);
        }
      }
    }
    return getters;
  }

  /**
   * Returns the nearest class, from the type up, that is the JDK's or is closed to reflection. The
   * JDK counts as closed even with {@code --add-opens}, as a list's nodes cannot be sampled.
   */
  static Class<?> closedBase(Class<?> type) {
    Class<?> level = type;
    while (!isOfJdk(level)
        && level.getModule().isOpen(level.getPackageName(), ClassLayout.class.getModule())) {
      level = level.getSuperclass();
      if (level == null) {
        return Object.class;
      }
    }
    return level;
  }

  @SuppressWarnings("ReferenceEquality")
  private static boolean isOfJdk(Class<?> type) {
    ClassLoader loader = type.getClassLoader();
    return loader == null || loader == ClassLoader.getPlatformClassLoader();
  }

  /** Whether a class from {@code type} up to, but without, {@code base} has such a method. */
  static boolean declaresAny(Class<?> type, Class<?> base, Set<String> names) {
    for (Class<?> level = type; level != base && level != null; level = level.getSuperclass()) {
      for (Method method : level.getDeclaredMethods()) {
        if (names.contains(method.getName())) {
          return true;
        }
      }
    }
    return false;
  }

  private static int guess(Field field, int depth) {
    Class<?> type = field.getType();
    if (isLikelyEmpty(field)) {
      return 0;
    } else if (isContainer(type)) {
      return UNREADABLE_CONTENT;
    }
    int bytes = shallowSize(type);
    if (depth > 1) {
      for (Field inner : instanceFields(type)) {
        bytes += guess(inner, depth - 1);
      }
    }
    return bytes;
  }

  private static boolean isUnbounded(Field field, int depth) {
    Class<?> type = field.getType();
    return !isLikelyEmpty(field)
        && (isContainer(type)
            || type == Object.class
            || type.isInterface()
            || (depth > 1
                && instanceFields(type).stream().anyMatch(inner -> isUnbounded(inner, depth - 1))));
  }

  /** A closed class's transient fields are mostly caches that were never filled. */
  private static boolean isLikelyEmpty(Field field) {
    Class<?> type = field.getType();
    return type.isPrimitive()
        || SharedTypes.isJvmWide(type)
        || SharedTypes.isInfrastructure(type)
        || (isTransient(field) && !Modifier.isFinal(field.getModifiers()) && !type.isArray());
  }

  private static boolean isTransient(Field field) {
    return Modifier.isTransient(field.getModifiers());
  }

  private static boolean isContainer(Class<?> type) {
    return type == String.class
        || type.isArray()
        || Collection.class.isAssignableFrom(type)
        || Map.class.isAssignableFrom(type);
  }

  private static int shallowSize(Class<?> type) {
    if (type.isArray()) {
      return (int) VmLayout.array(0, 1);
    }
    long bytes = VmLayout.HEADER;
    try {
      for (Field field : instanceFields(type)) {
        bytes += VmLayout.width(field.getType());
      }
    } catch (SecurityException | LinkageError e) {
      bytes = UNREADABLE_CONTENT;
    }
    return (int) VmLayout.align(bytes);
  }

  private static List<Field> instanceFields(Class<?> type) {
    List<Field> fields = new ArrayList<>();
    for (Class<?> level = type; level != null; level = level.getSuperclass()) {
      for (Field field : level.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers())) {
          fields.add(field);
        }
      }
    }
    return fields;
  }
}
