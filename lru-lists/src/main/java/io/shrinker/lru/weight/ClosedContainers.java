package io.shrinker.lru.weight;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.AbstractList;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.ConcurrentModificationException;
import java.util.Map;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.regex.Pattern;

/**
 * Reads the JDK's collections and maps without calling the application's code, which might load a
 * lazy collection. Such code can hide in two places: behind a wrapper, and in a subclass.
 */
final class ClosedContainers {
  private static final Pattern WRAPPERS =
      Pattern.compile(
          "java\\.util\\.Collections\\$(Unmodifiable|Synchronized|Checked|.*SetFromMap|AsLIFO).*");

  /** The JDK's own {@code entrySet} or {@code toArray}, as a subclass would call it by super. */
  private static final ClassValue<Optional<MethodHandle>> INHERITED =
      new ClassValue<>() {
        @Override
        protected Optional<MethodHandle> computeValue(Class<?> type) {
          return findInherited(type);
        }
      };

  private ClosedContainers() {}

  static long readCollection(Collection<?> collection, ReferenceVisitor visitor) {
    int size = Math.max(0, collection.size());
    visitor.elements(collection, size);
    return CollectionSizes.structureOf(collection, size);
  }

  static long readMap(Map<?, ?> map, ReferenceVisitor visitor) {
    int size = Math.max(0, map.size());
    visitor.elements(map, size);
    return CollectionSizes.structureOf(map, size);
  }

  static boolean isWrapper(Class<?> type) {
    return (Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type))
        && WRAPPERS.matcher(type.getName()).matches();
  }

  /** Every method of a wrapper calls the wrapped collection, so the wrapper's field is read. */
  static long readWrapper(Object wrapper, ReferenceVisitor visitor) throws IOException {
    for (Object wrapped : SerialFields.of(wrapper)) {
      if (standsForImmutable(wrapped)) {
        return wrapper instanceof Map<?, ?> map
            ? readMap(map, visitor)
            : readCollection((Collection<?>) wrapper, visitor);
      }
      visitor.reference(wrapped, ReferenceVisitor.CONTENT);
    }
    return 0;
  }

  /** The JDK's and Guava's immutable collections arrive as serial forms. They are never lazy. */
  private static boolean standsForImmutable(Object wrapped) {
    String name = wrapped.getClass().getName();
    return name.equals("java.util.CollSer")
        || (name.startsWith("com.google.common.collect.") && name.endsWith("SerializedForm"));
  }

  /** Whether a subclass's overrides can be bypassed. */
  static boolean canBypass(Class<?> type) {
    return INHERITED.get(type).isPresent();
  }

  @SuppressWarnings("unchecked") // Entries are only read.
  static long readOverridden(Object container, ReferenceVisitor visitor) {
    Object content = ClassLayout.read(INHERITED.get(container.getClass()).orElseThrow(), container);
    if (content == null) {
      throw new ConcurrentModificationException(); // The JDK's method fails for no other reason.
    }
    if (content instanceof Object[] elements) {
      visitor.elements(elements, elements.length);
      return CollectionSizes.structureOf((Collection<?>) container, elements.length);
    }
    Map<?, ?> view =
        new AbstractMap<Object, Object>() {
          @Override
          public Set<Map.Entry<Object, Object>> entrySet() {
            return (Set<Map.Entry<Object, Object>>) content;
          }
        };
    visitor.elements(view, view.size());
    return CollectionSizes.structureOf((Map<?, ?>) container, view.size());
  }

  private static Optional<MethodHandle> findInherited(Class<?> type) {
    Class<?> base = ClassLayout.closedBase(type);
    try {
      Method method = base.getMethod(Map.class.isAssignableFrom(type) ? "entrySet" : "toArray");
      // A skeletal implementation, in an abstract class, would call the overrides.
      return Modifier.isAbstract(method.getDeclaringClass().getModifiers())
          ? Optional.empty()
          : Optional.ofNullable(PlainGetters.inherited(type, base, method));
    } catch (ReflectiveOperationException e) {
      return Optional.empty();
    }
  }

  static long readAtomic(AtomicReferenceArray<?> array, ReferenceVisitor visitor) {
    visitor.elements(new AtomicList(array), array.length());
    return VmLayout.references(array.length());
  }

  private static final class AtomicList extends AbstractList<Object> implements RandomAccess {
    private final AtomicReferenceArray<?> array;

    AtomicList(AtomicReferenceArray<?> array) {
      this.array = array;
    }

    @Override
    public Object get(int index) {
      return array.get(index);
    }

    @Override
    public int size() {
      return array.length();
    }
  }
}
