package io.shrinker.lru.reply;

import io.shrinker.lru.concurrent.InFlightLoad;
import io.shrinker.lru.map.SlotHashTable;
import java.lang.reflect.Modifier;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One run of a request: running, then either finished or abandoned.
 *
 * <p>An entry is its own key in the table. It remembers its hash, so a key that is changed later
 * can still be removed. It has no type parameters because the table's overflow map sorts colliding
 * keys only if their class is exactly {@code Comparable} to itself.
 */
public final class ReplyEntry implements Comparable<ReplyEntry> {
  final Object key;
  private final int hash;
  final @Nullable Object fingerprint;

  /** The bytes charged. Only the running thread writes it, before the entry is finished. */
  long charged;

  long finishedAt;

  /** The stripe of the thread that runs the call. */
  final int stripe = ReplyStripe.indexOfThisThread();

  // Guarded by the stripe's lock.
  @Nullable ReplyEntry newer;
  int slot = SlotHashTable.NONE;
  boolean leaving;

  /** Whether it counts towards the capacity. */
  boolean admitted;

  /** Whether the work has returned the reply, which duplicates see once the call is finished. */
  boolean answered;

  /** May be read once the call is finished, or by the thread that ran the call. */
  public @Nullable Object reply;

  /** Null once finished. That write publishes the reply to {@link #isFinished}. */
  private volatile @Nullable InFlightLoad<?> running;

  /** Makes a running entry, whose duplicates wait for {@code running} to end. */
  public ReplyEntry(Object key, @Nullable Object fingerprint, InFlightLoad<?> running) {
    this.key = key;
    this.hash = key.hashCode();
    this.fingerprint = fingerprint;
    this.running = running;
  }

  public boolean isFinished() {
    return running == null;
  }

  /** Waits until the call is finished or abandoned. */
  public void await() {
    InFlightLoad<?> load = running;
    try {
      if (load != null) {
        load.awaitEnd();
      }
    } catch (IllegalStateException cycle) {
      throw new IllegalStateException(
          "recursive call: the key's running call is waiting for this one", cycle);
    }
  }

  /** Returns whether both entries have a fingerprint, and the two differ. */
  public boolean fingerprintDiffers(ReplyEntry other) {
    return fingerprint != null
        && other.fingerprint != null
        && !Objects.deepEquals(fingerprint, other.fingerprint);
  }

  void finish(long time) {
    finishedAt = time;
    running = null;
  }

  /** An entry that is leaving equals only itself, so that removal never asks a key's equals. */
  @Override
  public boolean equals(@Nullable Object other) {
    return this == other || (!leaving && other instanceof ReplyEntry that && key.equals(that.key));
  }

  @Override
  public int hashCode() {
    return hash;
  }

  /** Orders keys of equal hash where that is safe. On a tie the table searches both ways. */
  @Override
  @SuppressWarnings("unchecked") // A key that is comparable to some other class throws, and ties.
  public int compareTo(ReplyEntry other) {
    int byClass = sortedClass().compareTo(other.sortedClass());
    if (byClass != 0 || sortedClass().isEmpty()) {
      return byClass;
    }
    try {
      return ((Comparable<Object>) key).compareTo(other.key);
    } catch (RuntimeException e) {
      return 0;
    }
  }

  /** Only final classes are sorted: a subclass's instance might equal its parent's. */
  private String sortedClass() {
    Class<?> type = key.getClass();
    return key instanceof Comparable && Modifier.isFinal(type.getModifiers()) ? type.getName() : "";
  }
}
