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
 * <p>Where a container or a whole level is too wide, a few members are picked and each stands for
 * those passed over. An object reached from two picks is shared between them, so it and all below
 * it count once. The picks are seeded: the same graph gets the same answer.
 */
final class ObjectGraphWalker {
  /** The most references followed. Only a chain about this long is cut short. */
  private static final int MAX_STEPS = 16_384;

  /** Elements taken from all the containers of one level: a few percent of sampling error. */
  private static final int LEVEL_ELEMENTS = 512;

  /** A container this small is read whole, since its members are often unlike one another. */
  private static final int SMALL_CONTAINER = 16;

  /** The most objects opened on one level, once {@link #EXACT_STEPS} are spent. */
  private static final int LEVEL_WIDTH = 128;

  private static final int EXACT_STEPS = 1_024;

  /** An iterator cannot jump, so picks come from a prefix this many times their number. */
  private static final int MAX_STRIDE = 8;

  private final IdentityHashMap<Object, Visited> seen = new IdentityHashMap<>(8);
  private final List<Visited> finds = new ArrayList<>();
  private final SplittableRandom random = new SplittableRandom(0);
  private List<Visited> next = new ArrayList<>();
  private int level;
  private int steps;

  /** Objects met again from another pick on a later level: the mark of a mesh, not a tree. */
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
    final Sample pick;
    final int level;
    long bytes;
    boolean leaf;
    boolean crossed;

    /** How many objects this one stands for; lowered when it proves to be shared. */
    double weight;

    Visited(Object object, @Nullable Visited parent, Sample pick, int level) {
      this.object = object;
      this.parent = parent;
      this.pick = pick;
      this.level = level;
      this.weight = pick.weight;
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
        Visited find = current.get(i);
        open(find, find.pick.narrow((double) current.size() / width), quota);
      }
    }
    return total();
  }

  private long total() {
    double counted = 0;
    double bytes = 0;
    double objects = 0;
    for (Visited find : finds) {
      Visited parent = find.parent;
      if (parent != null) {
        double scale = find.pick.weight / parent.pick.weight;
        find.weight = Math.min(find.weight, parent.weight * scale);
      }
      counted += find.bytes;
      bytes += find.bytes * find.weight;
      objects += find.weight;
    }
    if (crossings > 0) {
      // Scaling a mesh as if it were a tree counts each object many times. Among n objects, s
      // random draws repeat about s * s / 2n times, which bounds n.
      double population = (double) finds.size() * finds.size() / (2.0 * crossings);
      bytes *= Math.min(1, population / objects);
    }
    return Math.round(bytes > counted ? bytes : counted);
  }

  private void reach(@Nullable Object object, @Nullable Visited parent, Sample pick) {
    steps++;
    if (object == null) {
      return;
    }
    Visited known = seen.get(object);
    if (known != null) {
      meetAgain(known, pick);
      return;
    }
    Visited find = new Visited(object, parent, pick, level);
    seen.put(object, find);
    finds.add(find);
    find.bytes = LeafSizes.sizeOf(object);
    find.leaf = find.bytes != LeafSizes.NOT_A_LEAF;
    if (!find.leaf) {
      find.bytes =
          object instanceof Object[] array
              ? VmLayout.references(array.length)
              : ClassLayouts.shallowSize(object.getClass());
      next.add(find);
    }
  }

  @SuppressWarnings("ReferenceEquality") // Two picks of equal weight are still two picks.
  private void meetAgain(Visited find, Sample from) {
    Sample common = find.pick;
    Sample other = from;
    while (common != other && common != null && other != null) {
      if (common.depth >= other.depth) {
        common = common.outer;
      } else {
        other = other.outer;
      }
    }
    if (common != null && common != find.pick) {
      find.weight = Math.min(find.weight, common.weight);
      if (!find.leaf && !find.crossed && find.level < level) {
        find.crossed = true;
        crossings++;
      }
    }
  }

  private void open(Visited find, Sample pick, int quota) {
    if (find.object instanceof Object[] array) {
      sample(find, pick, quota, array.length, i -> array[i]);
      return;
    }
    Class<?> type = find.object.getClass();
    boolean twoTables = CollectionSizes.keepsTwoTables(find.object);
    if (!twoTables) {
      for (AccessibleObject reader : ClassLayouts.readers(type)) {
        reach(ClassLayouts.read(reader, find.object), find, pick);
      }
    }
    if (twoTables || ClassLayouts.isClosed(type)) {
      try {
        openClosed(find, pick, quota);
      } catch (RuntimeException e) {
        // It changed under us, or refuses to be read. What was found so far stands.
        addInside(find, pick, ClassLayouts.unreadableSize(type));
      }
    }
  }

  /** Reads an object through its public methods, as its fields are closed to reflection. */
  private void openClosed(Visited find, Sample pick, int quota) {
    Object object = find.object;
    if (object instanceof Map<?, ?> map) {
      int size = Math.max(0, map.size());
      addInside(find, pick, CollectionSizes.structureOf(map, size));
      iterate(find, pick, quota, size, map.entrySet().iterator());
    } else if (object instanceof Collection<?> collection) {
      int size = Math.max(0, collection.size());
      addInside(find, pick, CollectionSizes.structureOf(collection, size));
      if (collection instanceof List<?> list && list instanceof RandomAccess) {
        sample(find, pick, quota, size, list::get);
      } else {
        iterate(find, pick, quota, size, collection.iterator());
      }
    } else if (object instanceof Buffer buffer) {
      if (buffer.hasArray()) {
        reach(buffer.array(), find, pick);
      } else {
        addInside(find, pick, CollectionSizes.storageOf(buffer));
      }
    } else if (object instanceof Optional<?> optional) {
      reach(optional.orElse(null), find, pick);
    } else if (object instanceof AtomicReference<?> reference) {
      reach(reference.get(), find, pick);
    } else if (object instanceof CompletableFuture<?> future) {
      reach(future.getNow(null), find, pick);
    } else if (object instanceof Map.Entry<?, ?> entry) {
      reach(entry.getKey(), find, pick);
      reach(entry.getValue(), find, pick);
    } else {
      addInside(find, pick, ClassLayouts.unreadableSize(object.getClass()));
    }
  }

  /** Adds storage that was found by opening {@code find}, and so is scaled like its children. */
  private void addInside(Visited find, Sample pick, long bytes) {
    Visited inside = new Visited(find.object, find, pick, level);
    inside.bytes = bytes;
    finds.add(inside);
  }

  /** Picks one element at random from each of up to {@code quota} equal stretches. */
  private void sample(
      Visited find,
      Sample pick,
      int quota,
      int size,
      IntFunction<? extends @Nullable Object> elements) {
    int count = Math.min(size, quota);
    for (long i = 0; i < count; i++) {
      int from = (int) (i * size / count);
      int to = (int) ((i + 1) * size / count);
      reach(elements.apply(random.nextInt(from, to)), find, pick.narrow(to - from));
    }
  }

  private void iterate(Visited find, Sample pick, int quota, int size, Iterator<?> elements) {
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
        Sample narrowed = pick.narrow((double) size / count);
        if (find.object instanceof Map && element instanceof Map.Entry<?, ?> entry) {
          reach(entry.getKey(), find, narrowed);
          reach(entry.getValue(), find, narrowed);
        } else {
          reach(element, find, narrowed);
        }
      }
    }
  }
}
