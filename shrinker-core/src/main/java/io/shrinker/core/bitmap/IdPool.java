package io.shrinker.core.bitmap;

import org.roaringbitmap.RoaringBitmap;

/** Hands out the lowest free ID, which keeps bitmaps dense. Not thread-safe. */
public final class IdPool {
  /** The free IDs below {@link #end}. */
  private final RoaringBitmap gaps = new RoaringBitmap();

  /** One more than the highest ID in use. */
  private int end;

  public int take() {
    if (gaps.isEmpty()) {
      return end++;
    }
    int id = gaps.first();
    gaps.remove(id);
    return id;
  }

  public void release(int id) {
    gaps.add(id);
    while (end > 0 && gaps.checkedRemove(end - 1)) {
      end--;
    }
  }
}
