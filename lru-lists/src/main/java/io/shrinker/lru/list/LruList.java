package io.shrinker.lru.list;

import static java.util.Objects.requireNonNull;

import io.shrinker.api.Account;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of one {@link ListOwner} in one group, oldest first: Linux's {@code list_lru_one}. The
 * monitor of {@link #lists} guards every field, through aliases that Error Prone cannot follow.
 *
 * <p>Walks proceed in rounds. A round covers the nodes that were linked when it began, so the list
 * has three parts: skipped in this round, unscanned, and added or rotated since. A skipped node
 * thus keeps its age and is scanned once a round, however many adds follow.
 *
 * <p>Any call can overflow the stack. So each change is one {@link #move}, which calls nothing,
 * followed only by field writes, and happens wholly or not at all.
 */
@SuppressWarnings("ReferenceEquality") // Items may define equals; links go by identity.
final class LruList {
  final ListOwner<?> owner;
  final GroupLists lists;

  /** The next owner's list in the same group. */
  @Nullable LruList sibling;

  private @Nullable ListNode oldest;
  private @Nullable ListNode youngest;
  long size;

  // The ends of the unscanned part; both null between rounds.
  private @Nullable ListNode firstUnscanned;
  private @Nullable ListNode lastUnscanned;

  private long roundLength;
  private long roundScanned;

  LruList(ListOwner<?> owner, GroupLists lists) {
    this.owner = owner;
    this.lists = lists;
  }

  /** Links a node that has been acquired for this list. */
  void append(ListNode node) {
    long total = lists.size + 1;
    move(node, null, this, null);
    lists.size = total; // Volatile: must be visible before the add reads the bitmap.
  }

  /** Unlinks and releases a node. */
  void unlink(ListNode node) {
    long total = lists.size - 1;
    move(node, this, null, null);
    node.account = null;
    try {
      lists.shrinkTo(total);
      node.release();
    } catch (Error overflow) {
      // The same two writes with a fence each, which is slower but needs no stack.
      lists.size = total;
      node.list = null;
    }
  }

  void rotate(ListNode node) {
    move(node, this, this, null);
  }

  void startRound() {
    firstUnscanned = oldest;
    lastUnscanned = youngest;
    roundLength = size;
    roundScanned = 0;
  }

  boolean hasUnscanned() {
    return firstUnscanned != null;
  }

  /**
   * Returns whether this list's next node comes earlier in its round than the other's in its own.
   */
  boolean isBehind(LruList other) {
    return (roundScanned + 0.5) * other.roundLength < (other.roundScanned + 0.5) * roundLength;
  }

  /** Advances past the next unscanned node and returns it, still linked; null after the round. */
  @Nullable ListNode takeUnscanned() {
    ListNode node = firstUnscanned;
    if (node != null) {
      firstUnscanned = node == lastUnscanned ? null : node.younger;
      lastUnscanned = node == lastUnscanned ? null : lastUnscanned;
      roundScanned++;
    }
    return node;
  }

  /** Undoes {@link #takeUnscanned}, unless another walk has gone on since. */
  void putBack(ListNode node) {
    if (firstUnscanned == null) {
      lastUnscanned = node;
    } else if (node.younger != firstUnscanned) {
      return;
    }
    firstUnscanned = node;
    roundScanned--;
  }

  /**
   * Takes over the youngest node of a removed group's list, as the next node to scan.
   *
   * @param account the account that holds the node's charge now, or null to keep the node's own
   */
  void adoptYoungest(LruList removed, @Nullable Account account) {
    ListNode node = requireNonNull(removed.youngest);
    // A charge that came from a group further down may still be on its way up.
    boolean chargeMoved = account != null && removed.lists.account.equals(node.account);
    long total = lists.size + 1;
    long remaining = removed.lists.size - 1;
    if (firstUnscanned == null) {
      startRound();
    }
    move(node, removed, this, firstUnscanned);
    lastUnscanned = firstUnscanned == null ? node : lastUnscanned;
    firstUnscanned = node;
    roundLength++;
    node.account = chargeMoved ? account : node.account;
    node.list = this;
    lists.size = total;
    removed.lists.size = remaining;
  }

  /**
   * Takes a node off one list and puts it on another, either of which may be null.
   *
   * @param successor the node that will be next younger, or null for the young end
   */
  private static void move(
      ListNode node, @Nullable LruList from, @Nullable LruList to, @Nullable ListNode successor) {
    if (from != null) {
      if (node == from.firstUnscanned && node == from.lastUnscanned) {
        from.firstUnscanned = null;
        from.lastUnscanned = null;
      } else if (node == from.firstUnscanned) {
        from.firstUnscanned = node.younger;
      } else if (node == from.lastUnscanned) {
        from.lastUnscanned = node.older;
      }
      if (node.older == null) {
        from.oldest = node.younger;
      } else {
        node.older.younger = node.younger;
      }
      if (node.younger == null) {
        from.youngest = node.older;
      } else {
        node.younger.older = node.older;
      }
      node.older = null;
      node.younger = null;
      from.size--;
    }
    if (to != null) {
      ListNode older = successor == null ? to.youngest : successor.older;
      node.older = older;
      node.younger = successor;
      if (older == null) {
        to.oldest = node;
      } else {
        older.younger = node;
      }
      if (successor == null) {
        to.youngest = node;
      } else {
        successor.older = node;
      }
      to.size++;
    }
  }
}
