package io.shrinker.lru.policy;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * One tenant's eviction order: a probation queue and a main queue. All methods but {@link #touch}
 * run under the tenant's lock.
 *
 * @param <E> the cache's entry
 */
public final class Policy<E extends Ranked> {
  private @Nullable Ranked probation;
  private @Nullable Ranked main;
  private int onProbation;
  private int size;
  private int dead;

  /** Creates an empty policy. */
  public Policy() {}

  /** Records a hit. Needs no lock. */
  public void touch(E entry) {
    if (entry.uses == 0) {
      entry.uses = 1;
    }
  }

  /** Takes in a new entry. */
  public void add(E entry) {
    entry.place = Ranked.PROBATION;
    probation = Ring.append(probation, entry);
    onProbation++;
    size++;
  }

  /** Forgets an entry that was invalidated or has expired. */
  public void remove(E entry) {
    if (entry.place != Ranked.DETACHED) {
      dead++;
      detach(entry);
    }
  }

  /** Looks at one entry, and returns it, detached, if it is the victim. */
  @SuppressWarnings("unchecked") // Only add and restore link entries, and both take an E.
  public @Nullable E examine(boolean urgent) {
    while (size > 0) {
      Ranked entry;
      if (onProbation > size / 10) {
        entry = Ring.oldest(requireNonNull(probation));
        probation = Ring.dropOldest(probation);
      } else {
        entry = Ring.oldest(requireNonNull(main));
        main = Ring.dropOldest(main);
      }
      if (entry.place == Ranked.DETACHED) {
        dead--;
        continue;
      }
      detach(entry);
      if (urgent || entry.uses == 0) {
        return (E) entry;
      }
      entry.uses = 0;
      restore((E) entry);
      break;
    }
    return null;
  }

  /** Takes back a victim that turned out to be in use. */
  public void restore(E entry) {
    entry.place = Ranked.MAIN;
    main = Ring.append(main, entry);
    size++;
  }

  /** Returns the number of entries held. */
  public int size() {
    return size;
  }

  private void detach(Ranked entry) {
    if (entry.place == Ranked.PROBATION) {
      onProbation--;
    }
    entry.place = Ranked.DETACHED;
    size--;
    if (dead > size / 4) {
      probation = Ring.purge(probation);
      main = Ring.purge(main);
      dead = 0;
    }
  }
}
