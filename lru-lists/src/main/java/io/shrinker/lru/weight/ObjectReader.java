package io.shrinker.lru.weight;

import io.shrinker.api.TypeWeigher;
import java.util.ArrayList;
import java.util.ConcurrentModificationException;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;

/** Gives one object's own bytes and its references, for one cache. Thread-safe. */
final class ObjectReader {
  /** A broken service file can fail without end, so the search for providers stops here. */
  private static final int MAX_BROKEN_PROVIDERS = 16;

  final BlindSpotLog log;

  /** Subtypes come before their supertypes. */
  private final Provided[] provided;

  private record Provided(Class<?> type, TypeWeigher<Object> weigher) {}

  ObjectReader(BlindSpotLog log, @Nullable ClassLoader loader) {
    this.log = log;
    this.provided = load(loader != null ? loader : ObjectReader.class.getClassLoader(), log);
  }

  /**
   * Visits the references of an object that is no leaf, and returns the bytes that it takes without
   * them. If a method of the object throws, what was found so far stands.
   */
  long read(Object object, ClassLayout layout, ReferenceVisitor visitor) {
    long told = provided.length == 0 ? -1 : ask(object);
    if (told >= 0) {
      return told;
    }
    Object[] readers = layout.readers;
    long bytes = (long) layout.shallowBytes() + layout.guessedBytes();
    for (int i = 0; i < readers.length; i++) {
      Object target = ClassLayout.read(readers[i], object);
      if (i >= layout.indexes()) {
        visitor.reference(target, i);
      } else if (target instanceof Object[] index) {
        bytes += VmLayout.references(index.length);
      }
    }
    if (layout.isBlind()) {
      log.warn(object.getClass(), "some of its fields cannot be read", null);
    }
    ClosedType closedType = layout.closedType();
    try {
      return closedType == ClosedType.NONE ? bytes : bytes + closedType.read(object, visitor);
    } catch (Exception | LinkageError | AssertionError e) {
      failed(object, e);
      return bytes;
    }
  }

  /** Reports that an object could not be read to its end, unless it only changed meanwhile. */
  void failed(Object object, Throwable failure) {
    if (!(failure instanceof ConcurrentModificationException
        || failure instanceof NoSuchElementException
        || failure instanceof IndexOutOfBoundsException)) {
      log.warn(object.getClass(), "reading it failed", failure);
    }
  }

  /** Returns what a provider says, or a negative number. */
  private long ask(Object object) {
    for (Provided one : provided) {
      if (one.type.isInstance(object)) {
        return ask(one.weigher, object);
      }
    }
    return -1;
  }

  private long ask(TypeWeigher<Object> weigher, Object object) {
    try {
      long bytes = weigher.weigh(object);
      if (bytes < 0) {
        log.warn(object.getClass(), weigher.getClass().getName() + " returned " + bytes, null);
      }
      return bytes;
    } catch (Exception | LinkageError | AssertionError | StackOverflowError e) {
      log.warn(object.getClass(), weigher.getClass().getName() + " threw", e);
      return -1;
    }
  }

  @SuppressWarnings("unchecked") // A weigher is given only instances of its type.
  private static Provided[] load(@Nullable ClassLoader loader, BlindSpotLog log) {
    List<Provided> found = new ArrayList<>();
    Iterator<?> providers = ServiceLoader.load(TypeWeigher.class, loader).iterator();
    int broken = 0;
    while (broken < MAX_BROKEN_PROVIDERS) {
      try {
        if (!providers.hasNext()) {
          break;
        }
        TypeWeigher<Object> weigher = (TypeWeigher<Object>) providers.next();
        Class<?> type = Objects.requireNonNull(weigher.type(), weigher.getClass() + " has no type");
        int place = 0;
        while (place < found.size() && !found.get(place).type.isAssignableFrom(type)) {
          place++;
        }
        found.add(place, new Provided(type, weigher));
      } catch (ServiceConfigurationError | LinkageError | RuntimeException e) {
        broken++;
        log.write("ignores a TypeWeigher that failed to load", e);
      }
    }
    return found.toArray(new Provided[0]);
  }
}
