package io.shrinker.lru.weight;

import java.lang.reflect.AccessibleObject;
import java.nio.Buffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.RandomAccess;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * One breadth-first walk of an object graph, used by one thread and then dropped.
 *
 * <p>Where a container or a whole level is too wide, a few elements are sampled and each stands for
 * those skipped. An object reached from two samples is shared between them, so it and all below it
 * count once. The samples are seeded: the same graph gets the same answer.
 */
final class ObjectGraphWalker {
  /** The most references followed. Only a chain about this long is cut short. */
  private static final int MAX_STEPS = 16_384;

  /** Elements taken from all the containers of one level: a few percent of sampling error. */
  private static final int LEVEL_ELEMENTS = 512;

  /** A container this small is read whole, since its elements are often unlike one another. */
  private static final int SMALL_CONTAINER = 16;

  /** The most objects opened on one level, once {@link #EXACT_STEPS} are spent. */
  private static final int LEVEL_WIDTH = 128;

  private static final int EXACT_STEPS = 1_024;

  /** An iterator cannot jump, so samples come from a prefix this many times their number. */
  private static final int MAX_STRIDE = 8;

  private final IdentityHashMap<Object, Visited> seen = new IdentityHashMap<>(8);
  private final List<Visited> nodes = new ArrayList<>();
  private final SplittableRandom random = new SplittableRandom(0);
  private List<Visited> next = new ArrayList<>();
  private int level;
  private int steps;

  /** Objects met again from another sample on a later level: the sign of a mesh, not a tree. */
  private int crossings;

  /** A part of the graph in which each object stands for {@code weight} like it. */
  private record Sample(@Nullable Sample outer, int depth, double weight) {
    Sample narrow(double scale) {
      return scale <= 1 ? this : new Sample(this, depth + 1, weight * scale);
    }
  }

  private static final class Visited {
    final Object object;
    final @Nullable Visited parent;
    final Sample sample;
    final int level;
    long bytes;
    boolean leaf;
    boolean crossed;

    /** How many objects this one stands for; lowered when it proves to be shared. */
    double weight;

    Visited(Object object, @Nullable Visited parent, Sample sample, int level) {
      this.object = object;
      this.parent = parent;
      this.sample = sample;
      this.level = level;
      this.weight = sample.weight;
    }
  }

  long measure(Object root) {
    reach(root, null, new Sample(null, 0, 1));
    while (!next.isEmpty() && steps < MAX_STEPS) {
      List<Visited> current = next;
      next = new ArrayList<>();
      level++;
      int width = steps < EXACT_STEPS ? current.size() : Math.min(current.size(), LEVEL_WIDTH);
      int quota = Math.max(SMALL_CONTAINER, LEVEL_ELEMENTS / width);
      for (int i = 0; i < width && steps < MAX_STEPS; i++) {
        if (width < current.size()) {
          Collections.swap(current, i, random.nextInt(i, current.size()));
        }
        Visited node = current.get(i);
        open(node, node.sample.narrow((double) current.size() / width), quota);
      }
    }
    return total();
  }

  private long total() {
    double counted = 0;
    double bytes = 0;
    double objects = 0;
    for (Visited node : nodes) {
      Visited parent = node.parent;
      if (parent != null) {
        double scale = node.sample.weight / parent.sample.weight;
        node.weight = Math.min(node.weight, parent.weight * scale);
      }
      counted += node.bytes;
      bytes += node.bytes * node.weight;
      objects += node.weight;
    }
    if (crossings > 0) {
      // Scaling a mesh as if it were a tree counts each object many times. Among n objects, s
      // random draws repeat about s * s / 2n times, which bounds n.
      double population = (double) nodes.size() * nodes.size() / (2.0 * crossings);
      bytes *= Math.min(1, population / objects);
    }
    return Math.round(bytes > counted ? bytes : counted);
  }

  private void reach(@Nullable Object object, @Nullable Visited parent, Sample sample) {
    steps++;
    if (object == null) {
      return;
    }
    Visited known = seen.get(object);
    if (known != null) {
      meetAgain(known, sample);
      return;
    }
    Visited node = new Visited(object, parent, sample, level);
    seen.put(object, node);
    nodes.add(node);
    node.bytes = LeafSizes.sizeOf(object);
    node.leaf = node.bytes != LeafSizes.NOT_A_LEAF;
    if (!node.leaf) {
      node.bytes =
          object instanceof Object[] array
              ? VmLayout.references(array.length)
              : ClassLayouts.SHALLOW_SIZE.get(object.getClass());
      next.add(node);
    }
  }

  @SuppressWarnings("ReferenceEquality") // Two samples of equal weight are still two samples.
  private void meetAgain(Visited node, Sample from) {
    Sample common = node.sample;
    Sample other = from;
    while (common != other && common != null && other != null) {
      if (common.depth >= other.depth) {
        common = common.outer;
      } else {
        other = other.outer;
      }
    }
    if (common != null && common != node.sample) {
      node.weight = Math.min(node.weight, common.weight);
      if (!node.leaf && !node.crossed && node.level < level) {
        node.crossed = true;
        crossings++;
      }
    }
  }

  private void open(Visited node, Sample sample, int quota) {
    if (node.object instanceof Object[] array) {
      sampleByIndex(node, sample, quota, array.length, i -> array[i]);
      return;
    }
    Class<?> type = node.object.getClass();
    boolean twoTables = CollectionSizes.keepsTwoTables(node.object);
    if (!twoTables) {
      for (AccessibleObject reader : ClassLayouts.READERS.get(type)) {
        reach(ClassLayouts.read(reader, node.object), node, sample);
      }
    }
    if (twoTables || ClassLayouts.CLOSED.get(type)) {
      try {
        openClosed(node, sample, quota);
      } catch (RuntimeException e) {
        // It changed under us, or refuses to be read. What was found so far stands.
        addInside(node, sample, ClassLayouts.UNREADABLE_SIZE.get(type));
      }
    }
  }

  /** Reads an object through its public methods, as its fields are closed to reflection. */
  private void openClosed(Visited node, Sample sample, int quota) {
    Object object = node.object;
    if (object instanceof Map<?, ?> map) {
      int size = Math.max(0, map.size());
      addInside(node, sample, CollectionSizes.structureOf(map, size));
      sampleByIterator(node, sample, quota, size, map.entrySet().iterator());
    } else if (object instanceof Collection<?> collection) {
      int size = Math.max(0, collection.size());
      addInside(node, sample, CollectionSizes.structureOf(collection, size));
      if (collection instanceof List<?> list && list instanceof RandomAccess) {
        sampleByIndex(node, sample, quota, size, list::get);
      } else {
        sampleByIterator(node, sample, quota, size, collection.iterator());
      }
    } else if (object instanceof Buffer buffer) {
      if (buffer.hasArray()) {
        reach(buffer.array(), node, sample);
      } else {
        addInside(node, sample, CollectionSizes.storageOf(buffer));
      }
    } else if (object instanceof Optional<?> optional) {
      reach(optional.orElse(null), node, sample);
    } else if (object instanceof AtomicReference<?> reference) {
      reach(reference.get(), node, sample);
    } else if (object instanceof CompletableFuture<?> future) {
      reach(future.getNow(null), node, sample);
    } else if (object instanceof Map.Entry<?, ?> entry) {
      reach(entry.getKey(), node, sample);
      reach(entry.getValue(), node, sample);
    } else {
      addInside(node, sample, ClassLayouts.UNREADABLE_SIZE.get(object.getClass()));
    }
  }

  /** Adds storage that was found by opening {@code node}, and so is scaled like its children. */
  private void addInside(Visited node, Sample sample, long bytes) {
    Visited inside = new Visited(node.object, node, sample, level);
    inside.bytes = bytes;
    nodes.add(inside);
  }

  /** Picks one element at random from each of up to {@code quota} equal stretches. */
  private void sampleByIndex(
      Visited node,
      Sample sample,
      int quota,
      int size,
      IntFunction<? extends @Nullable Object> elements) {
    int count = Math.min(size, quota);
    for (long i = 0; i < count; i++) {
      int from = (int) (i * size / count);
      int to = (int) ((i + 1) * size / count);
      reach(elements.apply(random.nextInt(from, to)), node, sample.narrow(to - from));
    }
  }

  private void sampleByIterator(
      Visited node, Sample sample, int quota, int size, Iterator<?> elements) {
    int count = Math.min(size, quota);
    for (int i = 0; i < count; i++) {
      int stride = Math.min(size / count, MAX_STRIDE);
      int chosen = random.nextInt(stride);
      for (int j = 0; j < stride; j++) {
        if (!elements.hasNext()) {
          return;
        }
        Object element = elements.next();
        if (j != chosen) {
          continue;
        }
        Sample narrowed = sample.narrow((double) size / count);
        if (node.object instanceof Map && element instanceof Map.Entry<?, ?> entry) {
          reach(entry.getKey(), node, narrowed);
          reach(entry.getValue(), node, narrowed);
        } else {
          reach(element, node, narrowed);
        }
      }
    }
  }
}
