package io.shrinker.lru.concurrent;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A hash table from groups, by identity, to values. Unlike a {@code ConcurrentHashMap}, the table
 * shrinks with its contents and survives a {@link StackOverflowError} in any method.
 *
 * <p>Invariant: each change takes effect in one store, and a resize copies the chains and leaves
 * the old ones intact. So {@link #get} needs no lock, and sees every change that finished before
 * the call began. Writers hold this object's monitor, under which no other lock is taken.
 */
@SuppressWarnings("ReferenceEquality") // Groups and values are compared by identity.
public final class PerGroupMap<V> {
  private static final int MIN_BUCKETS = 2;

  /** The table shrinks at this many buckets per value, which keeps removal O(1) amortised. */
  private static final int SHRINK_RATIO = 8;

  private static final VarHandle BUCKET = MethodHandles.arrayElementVarHandle(Mapping[].class);

  private volatile @Nullable Mapping<V>[] buckets = newBuckets(MIN_BUCKETS);

  @GuardedBy("this")
  private int size;

  /** Returns the group's value, or null. Takes no lock and allocates nothing. */
  public @Nullable V get(Group group) {
    @Nullable Mapping<V>[] array = buckets;
    for (Mapping<V> at = head(array, index(array, group)); at != null; at = at.next) {
      if (at.group == group) {
        return at.value;
      }
    }
    return null;
  }

  /** Adds the value unless the group has one, and returns the value that the group has now. */
  public synchronized V addIfAbsent(Group group, V value) {
    V present = get(group);
    if (present != null) {
      return present;
    }
    if (size >= buckets.length - buckets.length / 4) {
      resize(2 * buckets.length);
    }
    push(buckets, group, value);
    size++;
    return value;
  }

  /** Removes the group if it has this value, and returns whether it had. Works on a full heap. */
  public synchronized boolean remove(Group group, V value) {
    @Nullable Mapping<V>[] array = buckets;
    int index = index(array, group);
    Mapping<V> before = null;
    Mapping<V> at = array[index];
    while (at != null && at.group != group) {
      before = at;
      at = at.next;
    }
    if (at == null || at.value != value) {
      return false;
    }
    if (before == null) {
      BUCKET.setVolatile(array, index, at.next);
    } else {
      before.next = at.next;
    }
    size--;
    if (size <= array.length / SHRINK_RATIO && array.length > MIN_BUCKETS) {
      try {
        resize(Math.max(MIN_BUCKETS, 4 * Integer.highestOneBit(size)));
      } catch (VirtualMachineError noStackOrHeap) {
        // The larger array will do until the next removal.
      }
    }
    return true;
  }

  /** Returns a snapshot of the values. */
  public synchronized List<V> values() {
    List<V> values = new ArrayList<>(size);
    for (Mapping<V> first : buckets) {
      for (Mapping<V> at = first; at != null; at = at.next) {
        values.add(at.value);
      }
    }
    return values;
  }

  private void resize(int length) {
    @Nullable Mapping<V>[] array = newBuckets(length);
    for (Mapping<V> first : buckets) {
      for (Mapping<V> at = first; at != null; at = at.next) {
        push(array, at.group, at.value);
      }
    }
    buckets = array;
  }

  private void push(@Nullable Mapping<V>[] array, Group group, V value) {
    int index = index(array, group);
    BUCKET.setVolatile(array, index, new Mapping<>(group, value, array[index]));
  }

  private static int index(@Nullable Mapping<?>[] array, Group group) {
    return System.identityHashCode(group) & (array.length - 1);
  }

  @SuppressWarnings("unchecked") // The array holds nothing else.
  private @Nullable Mapping<V> head(@Nullable Mapping<V>[] array, int index) {
    return (Mapping<V>) BUCKET.getVolatile(array, index);
  }

  @SuppressWarnings("unchecked") // The array never leaves this class.
  private static <V> @Nullable Mapping<V>[] newBuckets(int length) {
    return (Mapping<V>[]) new Mapping<?>[length];
  }

  private static final class Mapping<V> {
    final Group group;
    final V value;
    volatile @Nullable Mapping<V> next;

    Mapping(Group group, V value, @Nullable Mapping<V> next) {
      this.group = group;
      this.value = value;
      this.next = next;
    }
  }
}
