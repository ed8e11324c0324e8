package io.shrinker.core.heap;

import java.lang.ref.ReferenceQueue;
import java.lang.ref.SoftReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * Softly reachable memory that holds nothing. The JVM must clear it before it throws {@link
 * OutOfMemoryError}, which both tells us that the heap is full and buys the moment that it takes to
 * act.
 *
 * <p>Soft entries need no reserve, since the JVM takes those itself. So it is kept in proportion to
 * the bytes that only a scan can free. It comes in chunks, so that filling it holds only a little
 * strongly. Thread-safe.
 */
final class SoftReserve {
  /** The chunks of the usual reserve. */
  private static final int CHUNKS = 16;

  /** Slow holders can make the reserve this large. */
  private static final int MAX_CHUNKS = 7 * CHUNKS;

  /**
   * A holder that allocates frees more slowly than a spike allocates, and gets hardly any time in a
   * nearly full heap. A reserve of this share of its bytes lets it work before that.
   */
  private static final double SLOW_SHARE = 0.75;

  /** Small enough to be an ordinary object for every collector. */
  private static final int MIN_ARRAY_BYTES = 16 << 10;

  /** More than any array's header. */
  private static final int HEADER_BYTES = 64;

  /** A share of the heap; but a small heap needs as many milliseconds as a large one. */
  private static final double SHARE = 0.05;

  private static final double SHARE_OF_SMALL_HEAP = 0.1;
  private static final long SMALL_BYTES = 16 << 20;
  private static final long MAX_BYTES = 512 << 20;

  private final ReferenceQueue<Object> queue;
  private volatile int wantedChunks = CHUNKS;
  volatile long touchedNanos = System.nanoTime();
  private final int arrayBytes;
  private final int arraysPerChunk;
  final AtomicReferenceArray<SoftReference<Object>> chunks = new AtomicReferenceArray<>(MAX_CHUNKS);

  /**
   * Makes an empty soft reserve, whose chunks go to that queue when they are cleared.
   *
   * @param regionBytes the size of the regions that its arrays must fill whole, or 0
   */
  SoftReserve(HeapLayout layout, long regionBytes, ReferenceQueue<Object> queue) {
    double small = Math.min(SMALL_BYTES, layout.share(SHARE_OF_SMALL_HEAP));
    double bytes = Math.min(MAX_BYTES, Math.max(layout.share(SHARE), small));
    this.queue = queue;
    double chunk = bytes / CHUNKS;
    this.arrayBytes =
        (int) Math.max(MIN_ARRAY_BYTES, Math.min(regionBytes - HEADER_BYTES, (long) chunk));
    this.arraysPerChunk = Math.max(1, (int) (chunk / arrayBytes));
  }

  /**
   * Sets how much to keep, lets go of the rest, and returns the bytes of that rest.
   *
   * @param strongShare the share of the charged bytes that only a scan can free
   * @param slowBytes the bytes whose holders allocate as they free them
   */
  long setWanted(double strongShare, long slowBytes) {
    long extra = (long) (SLOW_SHARE * (double) slowBytes) / chunkBytes();
    wantedChunks = (int) Math.min(MAX_CHUNKS, Math.round(strongShare * CHUNKS) + extra);
    long dropped = 0;
    for (int i = wantedChunks; i < MAX_CHUNKS; i++) {
      SoftReference<Object> chunk = chunks.getAndSet(i, null);
      dropped += chunk == null || isCleared(chunk) ? 0 : chunkBytes();
    }
    return dropped;
  }

  /** Returns whether slow holders have made the reserve more than twice its usual size. */
  boolean isForSlowHolders() {
    return wantedChunks > 2 * CHUNKS;
  }

  long wantedBytes() {
    return wantedChunks * chunkBytes();
  }

  long usualBytes() {
    return CHUNKS * chunkBytes();
  }

  /** Returns the bytes by which the chunks fall short of the usual reserve. */
  long shortfall() {
    return Math.max(0, usualBytes() - bytes());
  }

  long chunkBytes() {
    return (long) arraysPerChunk * arrayBytes;
  }

  /** Returns what the chunks hold now. Allocates nothing, as do the next three. */
  long bytes() {
    long bytes = 0;
    for (int i = 0; i < MAX_CHUNKS; i++) {
      bytes += chunks.get(i) == null || isCleared(chunks.get(i)) ? 0 : chunkBytes();
    }
    return bytes;
  }

  /** Returns a figure of the heap in use, less the chunks. */
  long without(long used) {
    return Math.max(0, used - bytes());
  }

  /** Returns whether the JVM has cleared a chunk since {@link #forgetCleared}. */
  boolean isCleared() {
    for (int i = 0; i < MAX_CHUNKS; i++) {
      if (isCleared(chunks.get(i))) {
        return true;
      }
    }
    return false;
  }

  void forgetCleared() {
    for (int i = 0; i < MAX_CHUNKS; i++) {
      SoftReference<Object> chunk = chunks.get(i);
      if (isCleared(chunk)) {
        chunks.compareAndSet(i, chunk, null);
      }
    }
  }

  /** Unlike get, refersTo does not keep the chunk alive through a concurrent cycle. */
  private static boolean isCleared(@Nullable SoftReference<Object> chunk) {
    return chunk != null && chunk.refersTo(null);
  }

  /** Fills one chunk, and returns whether one was missing. */
  boolean fillOne() {
    for (int i = 0; i < wantedChunks; i++) {
      if (chunks.get(i) == null) {
        chunks.set(i, new SoftReference<>(new byte[arraysPerChunk][arrayBytes], queue));
        return true;
      }
    }
    return false;
  }

  /** Marks the chunks as in use, so that the JVM does not clear them for their age. */
  void touch() {
    touchedNanos = System.nanoTime();
    for (int i = 0; i < MAX_CHUNKS; i++) {
      SoftReference<Object> chunk = chunks.get(i);
      if (chunk != null) {
        Object unused = chunk.get();
      }
    }
  }

  long nanosSinceTouch() {
    return System.nanoTime() - touchedNanos;
  }

  void release() {
    for (int i = 0; i < MAX_CHUNKS; i++) {
      chunks.set(i, null);
    }
  }
}
