package io.shrinker.lru.weight;

import java.lang.reflect.Method;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.RandomAccess;
import java.util.Spliterator;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Draws elements from an object array, a collection or a map, each position as likely as any other.
 *
 * <p>An array or a list is read by index. A hash table or a tree is entered at random through its
 * spliterator. A linked container can only be stepped through, so past a limit just its ends are
 * seen.
 */
final class ElementSampler {
  /** Splitting ends at about this many elements. */
  private static final int CLUSTER = 4;

  /** Bounds a cluster where keys collide, or the tree is lopsided. */
  private static final int MAX_CLUSTER = 64;

  /** From JDK 21 on, this gives a linked hash map or set from its other end. */
  private static final @Nullable Method REVERSED = findReversed();

  private final SplittableRandom random;
  private final Sink sink;

  /** Takes the elements that are drawn. Those of a map are its entries. */
  interface Sink {
    /** Takes an element that is {@code weight} times less likely to be drawn than some others. */
    void drawn(@Nullable Object element, int position, float weight);
  }

  ElementSampler(SplittableRandom random, Sink sink) {
    this.random = random;
    this.sink = sink;
  }

  /** Visits all of a small container. */
  static void visitAll(
      Object container, int size, ReferenceVisitor elements, BiConsumer<Object, Object> entries) {
    if (container instanceof Object[] array) {
      for (Object element : array) {
        elements.reference(element, ReferenceVisitor.ELEMENT);
      }
    } else if (container instanceof ArrayList<?> list) {
      for (int i = 0; i < size; i++) {
        elements.reference(list.get(i), ReferenceVisitor.ELEMENT);
      }
    } else if (container instanceof HashMap<?, ?> map) {
      map.forEach(entries);
    } else if (container instanceof Collection<?> collection) {
      Iterator<?> iterator = collection.iterator();
      for (int i = 0; i < size && iterator.hasNext(); i++) {
        elements.reference(iterator.next(), ReferenceVisitor.ELEMENT);
      }
    } else {
      ((Map<?, ?>) container).forEach(entries);
    }
  }

  /** Whether reaching an element means stepping through those before it. */
  static boolean isLinked(Object container) {
    return !isIndexed(container) && !splitsEvenly(container);
  }

  private static boolean isIndexed(Object container) {
    return container instanceof Object[]
        || (container instanceof RandomAccess && container instanceof List);
  }

  private static boolean splitsEvenly(Object container) {
    return (container instanceof HashMap && !(container instanceof LinkedHashMap))
        || (container instanceof HashSet && !(container instanceof LinkedHashSet))
        || container instanceof ConcurrentHashMap
        || container instanceof ConcurrentHashMap.KeySetView
        || container instanceof IdentityHashMap
        || container instanceof TreeMap
        || container instanceof TreeSet
        || container instanceof ArrayDeque
        || container instanceof PriorityQueue;
  }

  /**
   * Draws about {@code wanted} elements, and at least one.
   *
   * @param maxSteps the most elements of a linked container to step through
   * @return false if the later elements had no chance at all
   */
  boolean draw(Object container, int size, int wanted, int maxSteps) {
    if (container instanceof Object[] array) {
      byIndex(i -> array[i], size, wanted);
      return true;
    } else if (isIndexed(container)) {
      byIndex(((List<?>) container)::get, size, wanted);
      return true;
    }
    Collection<?> elements =
        container instanceof Map<?, ?> map ? map.entrySet() : (Collection<?>) container;
    if (splitsEvenly(container) && size > MAX_CLUSTER && size / (4 * CLUSTER) > wanted) {
      bySplitting(elements.spliterator(), wanted / 2 + 1, 1);
    } else if (size <= maxSteps || splitsEvenly(container)) {
      byStepping(elements.iterator(), size, wanted);
    } else {
      Iterator<?> backwards = backwards(elements);
      if (backwards == null) {
        byStepping(elements.iterator(), maxSteps, wanted);
        return false;
      }
      byStepping(elements.iterator(), maxSteps / 2, wanted / 2 + 1);
      byStepping(backwards, maxSteps / 2, wanted / 2 + 1);
    }
    return true;
  }

  private void byIndex(IntFunction<? extends @Nullable Object> elements, int size, int wanted) {
    double gapScale = gapScale(size, wanted);
    for (long i = first(gapScale, size); i < size; i += 1 + gap(gapScale)) {
      sink.drawn(elements.apply((int) i), (int) i, 1);
    }
  }

  private void byStepping(Iterator<?> elements, int size, int wanted) {
    double gapScale = gapScale(size, wanted);
    int position = 0;
    for (long next = first(gapScale, size); next < size; next += 1 + gap(gapScale)) {
      for (; position < next; position++) {
        elements.next();
      }
      sink.drawn(elements.next(), position++, 1);
    }
  }

  /**
   * The halves of a spliterator are not equally full. So a descent that takes one at random doubles
   * its weight, as in Knuth's estimate of the size of a search tree (1975).
   */
  private void bySplitting(Spliterator<?> part, int descents, float weight) {
    Spliterator<?> other = part.estimateSize() > CLUSTER ? part.trySplit() : null;
    if (other == null) {
      List<@Nullable Object> cluster = new ArrayList<>();
      boolean more = true;
      while (more && cluster.size() < MAX_CLUSTER) {
        more = part.tryAdvance(cluster::add);
      }
      if (!cluster.isEmpty()) {
        // Only one, or what neighbours share would seem to be shared by all.
        sink.drawn(cluster.get(random.nextInt(cluster.size())), 0, weight * cluster.size());
      }
    } else if (descents > 1) {
      bySplitting(other, descents / 2, weight);
      bySplitting(part, descents - descents / 2, weight);
    } else {
      bySplitting(random.nextBoolean() ? part : other, 1, 2 * weight);
    }
  }

  /**
   * Gaps are geometric, which draws each position independently. Even gaps would never draw two
   * neighbours, and so would miss what neighbours share.
   */
  private static double gapScale(int size, int wanted) {
    return wanted >= size ? 0 : 1 / Math.log1p(-(double) wanted / size);
  }

  private long gap(double gapScale) {
    return gapScale == 0 ? 0 : (long) (Math.log(1 - random.nextDouble()) * gapScale);
  }

  /** A geometric gap, modulo the size, is a geometric gap given that it is below the size. */
  private long first(double gapScale, int size) {
    return gap(gapScale) % size;
  }

  private static @Nullable Iterator<?> backwards(Collection<?> elements) {
    if (elements instanceof Deque<?> deque) {
      return deque.descendingIterator();
    } else if (REVERSED != null && REVERSED.getDeclaringClass().isInstance(elements)) {
      return ClassLayout.read(REVERSED, elements) instanceof Collection<?> reversed
          ? reversed.iterator()
          : null;
    }
    return null;
  }

  private static @Nullable Method findReversed() {
    try {
      return Class.forName("java.util.SequencedCollection").getMethod("reversed");
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }
}
