package io.shrinker.lru;

import static java.util.Objects.requireNonNull;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.lru.GroupLru.Node;
import io.shrinker.lru.GroupLru.Verdict;
import org.jspecify.annotations.Nullable;

/**
 * One walk over a shelf, on one thread: {@link #next}, a verdict, {@link #apply}, and again.
 *
 * <p>No lock is held and nothing is marked between the two calls, so a walker that hangs or throws
 * leaves the list whole. The item may meanwhile be removed, added again or moved to an ancestor.
 */
final class ListWalk {
  private final ListShrinker shrinker;
  private final GroupLists shelf;
  private final @Nullable GroupLru<?> only;

  private long budget;
  private boolean started;
  private boolean stopped;
  private long examined;
  private long freed;
  private long bytesFreed;
  private @Nullable Account owedTo;
  private long owed;
  private @Nullable Error error;

  // The item that awaits its verdict, as it was when taken.
  private @Nullable Node node;
  private @Nullable GroupLru<?> owner;
  private int stay;
  private long nodeBytes;

  /** Prepares a walk over one owner's list, or over all of the shelf's if {@code only} is null. */
  ListWalk(ListShrinker shrinker, GroupLists shelf, @Nullable GroupLru<?> only, long maxItems) {
    this.shrinker = shrinker;
    this.shelf = shelf;
    this.only = only;
    this.budget = maxItems;
  }

  /** Spends budget on the next item and returns it; null when the walk is over. */
  @Nullable Node next() {
    if (budget == 0 || stopped) {
      return null;
    }
    synchronized (shelf) {
      LruList list = only == null ? nextOfShelf() : nextOf(shelf.find(only));
      Node taken = list == null ? null : list.takeDue();
      if (list == null || taken == null) {
        return null;
      }
      budget--;
      node = taken;
      owner = list.owner;
      stay = taken.stay;
      nodeBytes = taken.bytes;
      return taken;
    }
  }

  /** Returns whether the walk would stay within that many bytes if it freed the present item. */
  boolean fitsIn(long maxBytes) {
    return LongMath.saturatedAdd(bytesFreed, nodeBytes) <= maxBytes;
  }

  /**
   * Asks the owner's walker about the item that {@link #next} returned. One that it fails on is
   * skipped, so that the rest can go.
   */
  Verdict examine(boolean urgent) {
    try {
      return requireNonNull(owner).examine(requireNonNull(node), urgent);
    } catch (Throwable failure) {
      shrinker.report("walker", shelf.group, failure);
      return Verdict.SKIP;
    }
  }

  /** Carries out the verdict on the item that {@link #next} returned. */
  void apply(Verdict verdict) {
    applyUnsettled(verdict);
    settle();
  }

  /** Like {@link #apply}, but leaves the uncharge to {@link #settle}. */
  void applyUnsettled(Verdict verdict) {
    if (verdict == Verdict.STOP) {
      stopped = true;
    } else {
      examined++;
    }
    if (verdict == Verdict.SKIP) {
      return;
    }
    Node item = requireNonNull(node);
    for (LruList list = item.list; list != null; list = item.list) {
      Account account;
      long bytes;
      synchronized (list.shelf) {
        if (item.list != list) {
          continue;
        }
        if (item.stay != stay) {
          return;
        }
        if (verdict == Verdict.ROTATE) {
          list.rotate(item);
          return;
        }
        if (verdict == Verdict.STOP) {
          list.putBack(item);
          return;
        }
        account = requireNonNull(item.account);
        bytes = item.bytes;
        shrinker.unlink(list, item);
      }
      free(item, account, bytes);
      return;
    }
  }

  boolean stopped() {
    return stopped;
  }

  long examined() {
    return examined;
  }

  long freed() {
    return freed;
  }

  long bytesFreed() {
    return bytesFreed;
  }

  /** Returns the first error that a disposer threw, which did not end the walk. */
  @Nullable Error error() {
    return error;
  }

  /** Uncharges last, so that nobody is given the room before the memory is really free. */
  private void free(Node item, Account account, long bytes) {
    freed++;
    bytesFreed = LongMath.saturatedAdd(bytesFreed, bytes);
    try {
      requireNonNull(owner).dispose(item);
    } catch (Throwable failure) {
      if (error == null && failure instanceof Error first) {
        error = first;
      }
      shrinker.report("disposer", shelf.group, failure);
    }
    if (!account.equals(owedTo) || bytes > Long.MAX_VALUE - owed) {
      settle();
      owedTo = account;
    }
    owed += bytes;
  }

  /** Uncharges what has been freed since the last call: one climb of the tree for many items. */
  void settle() {
    Account account = owedTo;
    if (account != null) {
      long bytes = owed;
      owed = 0;
      owedTo = null;
      account.uncharge(bytes); // Even 0, or reclaim would wait for the bytes to come later.
    }
  }

  private @Nullable LruList nextOfShelf() {
    LruList list = beginsWhole(shelf.size) ? null : shelf.mostBehind();
    if (list == null) {
      shelf.startLap();
      list = shelf.mostBehind();
    }
    return list;
  }

  private @Nullable LruList nextOf(@Nullable LruList list) {
    if (list != null && (beginsWhole(list.size()) || !list.hasDue())) {
      list.startLap();
    }
    return list;
  }

  /** At the first step, cuts a budget that covers every item down to exactly one fresh lap. */
  private boolean beginsWhole(long size) {
    boolean whole = !started && budget >= size;
    started = true;
    if (whole) {
      budget = size;
    }
    return whole;
  }
}
