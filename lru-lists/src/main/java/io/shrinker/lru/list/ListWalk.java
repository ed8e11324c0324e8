package io.shrinker.lru.list;

import static java.util.Objects.requireNonNull;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Account;
import org.jspecify.annotations.Nullable;

/**
 * One walk over a group's lists, on one thread: {@link #next}, a walker's decision, {@link #apply},
 * and again.
 *
 * <p>No lock is held and no node is flagged between the two calls, so a walker that hangs or throws
 * leaves the list intact. The node may meanwhile be removed, added again or moved to an ancestor.
 */
final class ListWalk {
  private static final String FAILED = " of shrinker {} failed on an item in {} (failure {})";
  private static final String WALKER_FAILED = "The walker" + FAILED;
  private static final String DISPOSER_FAILED = "The disposer" + FAILED;

  private final ListShrinker shrinker;
  private final GroupLists lists;
  private final @Nullable ListOwner<?> only;

  private long scanBudget;
  private boolean started;

  // The results, which only this class writes.
  boolean stopped;
  long scanned;
  long freed;
  long bytesFreed;
  @Nullable Error disposerError;

  // Freed and not yet uncharged.
  private @Nullable Account pendingAccount;
  private long pendingBytes;

  // The node that next returned, as it was then.
  private @Nullable ListNode node;
  private @Nullable ListOwner<?> owner;
  private int generation;
  private long nodeBytes;

  /** Prepares a walk over one owner's list, or over all of the group's if {@code only} is null. */
  ListWalk(ListShrinker shrinker, GroupLists lists, @Nullable ListOwner<?> only, long maxItems) {
    this.shrinker = shrinker;
    this.lists = lists;
    this.only = only;
    this.scanBudget = maxItems;
  }

  /** Returns the next node to scan, or null when the walk is over. */
  @Nullable ListNode next() {
    if (scanBudget == 0 || stopped) {
      return null;
    }
    synchronized (lists) {
      LruList list = only == null ? nextOfGroup() : nextOf(lists.find(only));
      ListNode taken = list == null ? null : list.takeUnscanned();
      if (list == null || taken == null) {
        return null;
      }
      scanBudget--;
      node = taken;
      owner = list.owner;
      generation = taken.generation;
      nodeBytes = taken.bytes;
      return taken;
    }
  }

  /** Returns whether freeing the current node would keep the walk within {@code maxBytes}. */
  boolean fitsIn(long maxBytes) {
    return LongMath.saturatedAdd(bytesFreed, nodeBytes) <= maxBytes;
  }

  /** Asks the owner's walker about the current node. If the walker throws, skips the node. */
  ListAction examine(boolean urgent) {
    try {
      return requireNonNull(owner).examine(requireNonNull(node), urgent);
    } catch (Throwable failure) {
      shrinker.failures.warn(WALKER_FAILED, shrinker.id, lists.group, failure);
      return ListAction.SKIP;
    }
  }

  /** Applies the action to the current node. */
  void apply(ListAction action) {
    applyWithoutUncharge(action);
    unchargeFreed();
  }

  /** Like {@link #apply}, but leaves the uncharge to {@link #unchargeFreed}. */
  void applyWithoutUncharge(ListAction action) {
    if (action == ListAction.STOP) {
      stopped = true;
    } else {
      scanned++;
    }
    if (action == ListAction.SKIP) {
      return;
    }
    ListNode item = requireNonNull(node);
    for (LruList list = item.list; list != null; list = item.list) {
      Account account;
      long bytes;
      synchronized (list.lists) {
        if (item.list != list) {
          continue;
        }
        if (item.generation != generation) {
          return;
        }
        if (action == ListAction.ROTATE) {
          list.rotate(item);
          return;
        }
        if (action == ListAction.STOP) {
          list.putBack(item);
          return;
        }
        account = requireNonNull(item.account);
        bytes = item.bytes;
        list.lists.unlink(list, item);
      }
      free(item, account, bytes);
      return;
    }
  }

  /** Uncharges last, so that nobody is given the room before the memory is really free. */
  private void free(ListNode item, Account account, long bytes) {
    freed++;
    bytesFreed = LongMath.saturatedAdd(bytesFreed, bytes);
    try {
      requireNonNull(owner).dispose(item);
    } catch (Throwable failure) {
      if (disposerError == null && failure instanceof Error first) {
        disposerError = first;
      }
      shrinker.failures.warn(DISPOSER_FAILED, shrinker.id, lists.group, failure);
    }
    if (!account.equals(pendingAccount) || bytes > Long.MAX_VALUE - pendingBytes) {
      unchargeFreed();
      pendingAccount = account;
    }
    pendingBytes += bytes;
  }

  /** Uncharges the nodes freed since the last call, in one update of the counters. */
  void unchargeFreed() {
    Account account = pendingAccount;
    if (account != null) {
      long bytes = pendingBytes;
      pendingBytes = 0;
      pendingAccount = null;
      account.uncharge(bytes); // Even 0, or reclaim would wait for the bytes to come later.
    }
  }

  @GuardedBy("lists")
  private @Nullable LruList nextOfGroup() {
    LruList list = startsFullRound(lists.size) ? null : lists.furthestBehind();
    if (list == null) {
      lists.startRound();
      list = lists.furthestBehind();
    }
    return list;
  }

  private @Nullable LruList nextOf(@Nullable LruList list) {
    if (list != null && (startsFullRound(list.size) || !list.hasUnscanned())) {
      list.startRound();
    }
    return list;
  }

  /** At the first step, cuts a scan budget that covers every node to exactly one new round. */
  private boolean startsFullRound(long size) {
    boolean whole = !started && scanBudget >= size;
    started = true;
    if (whole) {
      scanBudget = size;
    }
    return whole;
  }
}
