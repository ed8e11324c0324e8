package io.shrinker.examples.samples;

import io.shrinker.api.TypeWeigher;
import org.roaringbitmap.RoaringBitmap;

/** Lets a type that knows its own size tell the default weigher. */
public final class BitmapWeigher implements TypeWeigher<RoaringBitmap> {
  @Override
  public Class<RoaringBitmap> type() {
    return RoaringBitmap.class;
  }

  @Override
  public long weigh(RoaringBitmap bitmap) {
    return bitmap.getLongSizeInBytes();
  }
}
