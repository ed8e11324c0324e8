package io.shrinker.lru.weight;

import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Looks a few references deep into an object for a rough size, without noting repeats. The answer
 * only steers sampling towards large objects, so a wrong one adds noise but no bias.
 */
final class SizeProbe implements ReferenceVisitor, BiConsumer<Object, Object> {
  /** The guess for an element that is not looked at. */
  private static final int ELEMENT_BYTES = 48;

  private final ObjectReader reader;
  private int allowance;
  private double bytes;

  /** The reads made by the latest probe. */
  int reads;

  SizeProbe(ObjectReader reader) {
    this.reader = reader;
  }

  /** Returns a size above 0, after at most {@code allowance} reads. */
  double roughSizeOf(Object object, int allowance) {
    this.allowance = allowance;
    reads = 0;
    bytes = 1;
    reference(object, 0);
    return bytes;
  }

  @Override
  public void reference(@Nullable Object target, int slot) {
    if (target == null) {
      return;
    }
    long leaf = LeafSizes.roughSizeOf(target);
    if (leaf != LeafSizes.NOT_A_LEAF) {
      bytes += (double) leaf;
    } else if (reads >= allowance) {
      bytes += ELEMENT_BYTES;
    } else {
      ClassLayout layout = ClassLayout.of(target.getClass());
      if (layout.isJvmWide() || layout.isInfrastructure()) {
        return;
      }
      long own = afford(1 + layout.cost()) ? reader.read(target, layout, this) : ELEMENT_BYTES;
      bytes += (double) own;
    }
  }

  @Override
  public void accept(@Nullable Object key, @Nullable Object value) {
    reference(key, KEY);
    reference(value, ELEMENT);
  }

  @Override
  public void elements(Object container, int size) {
    if (afford(2L * size)) {
      ElementSampler.visitAll(container, size, this, this);
    } else {
      bytes += (double) size * ELEMENT_BYTES;
    }
  }

  private boolean afford(long cost) {
    if (cost > allowance - reads) {
      return false;
    }
    reads += (int) cost;
    return true;
  }
}
