package io.shrinker.core.heap;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.SoftReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Softly reachable ballast. The JVM must clear it before it throws {@link OutOfMemoryError}, which
 * both tells us that the heap is full and buys the moment that it takes to act.
 *
 * <p>It comes in cushions, so that filling it holds only a little strongly. Thread-safe.
 */
final class SoftReserve {
  private static final int CUSHIONS = 16;

  /** Small enough to be an ordinary object for every collector. */
  private static final int LEAST_CHUNK_BYTES = 16 << 10;

  /** More than any array's header. */
  private static final int HEADER_BYTES = 64;

  /** A share of the heap; but a small heap needs as many milliseconds as a large one. */
  private static final double SHARE = 0.05;

  private static final double SHARE_OF_SMALL_HEAP = 0.1;
  private static final long SMALL_BYTES = 16 << 20;
  private static final long MOST_BYTES = 512 << 20;

  private static final long USUAL_MILLIS_PER_FREE_MEGABYTE = 1000;

  private final ReferenceQueue<Object> queue;
  private final int chunkBytes;
  private final int chunksPerCushion;
  private final AtomicReferenceArray<SoftReference<Object>> cushions =
      new AtomicReferenceArray<>(CUSHIONS);

  /**
   * Makes an empty airbag, whose cushions go to that queue when they are cleared.
   *
   * @param regionBytes the size of the regions that its chunks must fill whole, or 0
   */
  SoftReserve(HeapLayout shape, long regionBytes, ReferenceQueue<Object> queue) {
    double small = Math.min(SMALL_BYTES, shape.share(SHARE_OF_SMALL_HEAP));
    double bytes = Math.min(MOST_BYTES, Math.max(shape.share(SHARE), small));
    this.queue = queue;
    double cushion = bytes / CUSHIONS;
    this.chunkBytes =
        (int) Math.max(LEAST_CHUNK_BYTES, Math.min(regionBytes - HEADER_BYTES, (long) cushion));
    this.chunksPerCushion = Math.max(1, (int) (cushion / chunkBytes));
  }

  /**
   * Returns whether this JVM is known to keep a soft reference from one {@link #touch} to the next.
   */
  static boolean outlastsItsTouches() {
    try {
      var options = ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class);
      return options != null
          && Long.parseLong(options.getVMOption("SoftRefLRUPolicyMSPerMB").getValue())
              >= USUAL_MILLIS_PER_FREE_MEGABYTE;
    } catch (IllegalArgumentException | SecurityException unknown) {
      return false;
    }
  }

  long fullBytes() {
    return CUSHIONS * cushionBytes();
  }

  long cushionBytes() {
    return (long) chunksPerCushion * chunkBytes;
  }

  /** Returns what the cushions hold now. Allocates nothing, as do the next three. */
  long bytes() {
    long bytes = 0;
    for (int i = 0; i < CUSHIONS; i++) {
      bytes += cushions.get(i) == null || isCleared(cushions.get(i)) ? 0 : cushionBytes();
    }
    return bytes;
  }

  /** Returns a figure of the heap in use, less the cushions. */
  long without(long used) {
    return Math.max(0, used - bytes());
  }

  /** Returns whether the JVM has cleared a cushion since {@link #forgetCleared}. */
  boolean isCleared() {
    for (int i = 0; i < CUSHIONS; i++) {
      if (isCleared(cushions.get(i))) {
        return true;
      }
    }
    return false;
  }

  void forgetCleared() {
    for (int i = 0; i < CUSHIONS; i++) {
      SoftReference<Object> cushion = cushions.get(i);
      if (isCleared(cushion)) {
        cushions.compareAndSet(i, cushion, null);
      }
    }
  }

  /** Unlike get, refersTo does not keep the cushion alive through a concurrent cycle. */
  private static boolean isCleared(@Nullable SoftReference<Object> cushion) {
    return cushion != null && cushion.refersTo(null);
  }

  /** Fills one cushion, and returns whether one was missing. */
  boolean inflateOne() {
    for (int i = 0; i < CUSHIONS; i++) {
      if (cushions.get(i) == null) {
        cushions.set(i, new SoftReference<>(new byte[chunksPerCushion][chunkBytes], queue));
        return true;
      }
    }
    return false;
  }

  /** Marks the cushions as in use, so that the JVM does not clear them for their age. */
  void touch() {
    for (int i = 0; i < CUSHIONS; i++) {
      SoftReference<Object> cushion = cushions.get(i);
      if (cushion != null) {
        Object unused = cushion.get();
      }
    }
  }

  void deflate() {
    for (int i = 0; i < CUSHIONS; i++) {
      cushions.set(i, null);
    }
  }
}
