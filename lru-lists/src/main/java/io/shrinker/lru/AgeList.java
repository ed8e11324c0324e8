package io.shrinker.lru;

import static java.util.Objects.requireNonNull;

import io.shrinker.api.Account;
import io.shrinker.lru.GroupLru.Node;
import org.jspecify.annotations.Nullable;

/**
 * The items of one {@link GroupLru} in one group, oldest first. Guarded by its shelf's lock.
 *
 * <p>Walks go round in laps. A lap covers the items that were listed when it began, so the list
 * reads: skipped in this lap, still due, added or rotated since. Skipped items thus keep their age
 * and cost one examination a lap, and a stream of adds cannot put off the return to them.
 */
final class AgeList {
  final GroupLru<?> owner;
  final Shelf shelf;

  /** The next list on the same shelf. */
  @Nullable AgeList sibling;

  private @Nullable Node oldest;
  private @Nullable Node youngest;
  private long size;

  // The ends of the stretch that is still due; both null between laps.
  private @Nullable Node firstDue;
  private @Nullable Node lastDue;

  private long lapLength;
  private long lapTaken;

  AgeList(GroupLru<?> owner, Shelf shelf) {
    this.owner = owner;
    this.shelf = shelf;
  }

  long size() {
    return size;
  }

  void append(Node node) {
    insertBefore(null, node);
    size++;
  }

  void unlink(Node node) {
    detach(node);
    size--;
  }

  void rotate(Node node) {
    detach(node);
    insertBefore(null, node);
  }

  void startLap() {
    firstDue = oldest;
    lastDue = youngest;
    lapLength = size;
    lapTaken = 0;
  }

  boolean hasDue() {
    return firstDue != null;
  }

  /** Returns whether this list's next item comes earlier in its lap than the other's in its own. */
  boolean isBehind(AgeList other) {
    return (lapTaken + 0.5) * other.lapLength < (other.lapTaken + 0.5) * lapLength;
  }

  /** Passes the next due item, which stays linked, and returns it; null if the lap is over. */
  @Nullable Node takeDue() {
    Node node = firstDue;
    if (node != null) {
      leaveLap(node);
      lapTaken++;
    }
    return node;
  }

  /** Undoes {@link #takeDue}, unless another walk has gone on since. */
  @SuppressWarnings("ReferenceEquality") // Items may define equals; links go by identity.
  void putBack(Node node) {
    if (firstDue == null) {
      lastDue = node;
    } else if (node.younger != firstDue) {
      return;
    }
    firstDue = node;
    lapTaken--;
  }

  /**
   * Takes over all of a removed group's list, in order, as the next items due.
   *
   * @param account the account that holds their charge now, or null to leave each with its own
   */
  void adopt(AgeList orphans, @Nullable Account account) {
    if (orphans.size == 0) {
      return;
    }
    if (firstDue == null) {
      startLap();
    }
    lapLength += orphans.size;
    while (orphans.size > 0) {
      Node node = requireNonNull(orphans.youngest);
      orphans.unlink(node);
      insertBefore(firstDue, node);
      size++;
      if (firstDue == null) {
        lastDue = node;
      }
      firstDue = node;
      // A charge that came from a group further down may still be on its way up.
      if (account != null && orphans.shelf.account.equals(node.account)) {
        node.account = account;
      }
      node.list = this;
    }
  }

  /** Links a node on the old side of another, or at the young end if that is null. */
  private void insertBefore(@Nullable Node younger, Node node) {
    Node older = younger == null ? youngest : younger.older;
    join(older, node);
    join(node, younger);
  }

  private void detach(Node node) {
    leaveLap(node);
    join(node.older, node.younger);
    node.older = null;
    node.younger = null;
  }

  private void join(@Nullable Node older, @Nullable Node younger) {
    if (older == null) {
      oldest = younger;
    } else {
      older.younger = younger;
    }
    if (younger == null) {
      youngest = older;
    } else {
      younger.older = older;
    }
  }

  @SuppressWarnings("ReferenceEquality") // Items may define equals; links go by identity.
  private void leaveLap(Node node) {
    if (node == firstDue && node == lastDue) {
      firstDue = null;
      lastDue = null;
    } else if (node == firstDue) {
      firstDue = node.younger;
    } else if (node == lastDue) {
      lastDue = node.older;
    }
  }
}
