package io.shrinker.lru.weight;

import com.google.common.math.LongMath;
import java.util.Arrays;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The fast path: one exact walk of a graph of a few objects, which learns nothing. It finds repeats
 * by comparing references, as that is quicker than an object's first identity hash.
 */
final class SmallGraphWalker implements ReferenceVisitor, BiConsumer<Object, Object> {
  /** What {@link #measure} returns for a graph that needs {@link ObjectGraphWalker}. */
  static final long GAVE_UP = -1;

  /** The comparisons grow as the square of this. Not far above it, hashing is quicker. */
  private static final int MAX_OBJECTS = 96;

  /** The most time for reading, in reads of a field. It is spent twice if the walk gives up. */
  private static final int MAX_COST = 1_024;

  private final ObjectReader reader;
  private final SharedObjects shared;
  private Object[] seen = new Object[12];
  private int count;
  private int cost;
  private int classId;
  private boolean gaveUp;

  SmallGraphWalker(ObjectReader reader, SharedObjects shared) {
    this.reader = reader;
    this.shared = shared;
  }

  long measure(@Nullable Object key, @Nullable Object value) {
    if (value != null) {
      add(value);
    }
    if (key != null) {
      add(key);
    }
    long total = 0;
    for (int i = 0; i < count && !gaveUp; i++) {
      Object object = seen[i];
      long bytes = LeafSizes.sizeOf(object);
      if (bytes == LeafSizes.NOT_A_LEAF) {
        ClassLayout layout = ClassLayout.of(object.getClass());
        if (layout.isJvmWide() || layout.isInfrastructure()) {
          gaveUp = i == 0 && !layout.isJvmWide(); // A cache of such objects pays for them.
          continue;
        }
        classId = layout.id();
        cost += layout.cost();
        bytes = reader.read(object, layout, this);
        gaveUp |= cost > MAX_COST;
      }
      total = LongMath.saturatedAdd(total, bytes);
    }
    return gaveUp ? GAVE_UP : total;
  }

  @Override
  public void reference(@Nullable Object target, int slot) {
    if (target != null
        && !LeafSizes.isCachedBox(target)
        && !shared.isShared(target, classId + slot)) {
      add(target);
    }
  }

  @Override
  public void accept(@Nullable Object key, @Nullable Object value) {
    reference(key, KEY);
    reference(value, ELEMENT);
  }

  @Override
  public void elements(Object container, int size) {
    cost += Math.min(size, MAX_COST);
    if (size > MAX_OBJECTS - count) {
      gaveUp = true;
    } else if (size > 0) {
      try {
        ElementSampler.visitAll(container, size, this, this);
      } catch (RuntimeException e) {
        gaveUp = true; // It changed meanwhile. The other walker scales what it can read.
      }
    }
  }

  @SuppressWarnings("ReferenceEquality")
  private void add(Object object) {
    Object[] objects = seen;
    for (int i = 0; i < count; i++) {
      if (objects[i] == object) {
        return;
      }
    }
    if (count == MAX_OBJECTS) {
      gaveUp = true;
      return;
    } else if (count == objects.length) {
      seen = Arrays.copyOf(objects, 2 * count);
    }
    seen[count++] = object;
  }
}
