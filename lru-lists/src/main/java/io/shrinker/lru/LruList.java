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
 *
 * <p>Any call can overflow the stack. So each change is either one {@link #move}, which calls
 * nothing, or a move followed by field writes, and happens wholly or not at all.
 */
@SuppressWarnings("ReferenceEquality") // Items may define equals; links go by identity.
final class LruList {
  final GroupLru<?> owner;
  final GroupLists shelf;

  /** The next list on the same shelf. */
  @Nullable LruList sibling;

  private @Nullable Node oldest;
  private @Nullable Node youngest;
  private long size;

  // The ends of the stretch that is still due; both null between laps.
  private @Nullable Node firstDue;
  private @Nullable Node lastDue;

  private long lapLength;
  private long lapTaken;

  LruList(GroupLru<?> owner, GroupLists shelf) {
    this.owner = owner;
    this.shelf = shelf;
  }

  long size() {
    return size;
  }

  /** Links a node that has been claimed for this list. */
  void append(Node node) {
    long shelved = shelf.size + 1;
    move(node, null, this, null);
    shelf.size = shelved; // Volatile, so that count sees it before reclaim's bit is looked at.
  }

  /** Unlinks a node and gives up the claim on it. */
  void unlink(Node node) {
    long shelved = shelf.size - 1;
    move(node, this, null, null);
    node.account = null;
    try {
      shelf.shrinkTo(shelved);
      node.release();
    } catch (Error overflow) {
      // The same two writes with a fence each, which is slower but needs no stack.
      shelf.size = shelved;
      node.list = null;
    }
  }

  void rotate(Node node) {
    move(node, this, this, null);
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
  boolean isBehind(LruList other) {
    return (lapTaken + 0.5) * other.lapLength < (other.lapTaken + 0.5) * lapLength;
  }

  /** Passes the next due item, which stays linked, and returns it; null if the lap is over. */
  @Nullable Node takeDue() {
    Node node = firstDue;
    if (node != null) {
      firstDue = node == lastDue ? null : node.younger;
      lastDue = node == lastDue ? null : lastDue;
      lapTaken++;
    }
    return node;
  }

  /** Undoes {@link #takeDue}, unless another walk has gone on since. */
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
   * Takes over the youngest item of a removed group's list, as the next item due.
   *
   * @param account the account that holds the item's charge now, or null to leave it with its own
   */
  void adoptYoungest(LruList orphans, @Nullable Account account) {
    Node node = requireNonNull(orphans.youngest);
    // A charge that came from a group further down may still be on its way up.
    boolean chargeMoved = account != null && orphans.shelf.account.equals(node.account);
    long shelved = shelf.size + 1;
    long orphaned = orphans.shelf.size - 1;
    if (firstDue == null) {
      startLap();
    }
    move(node, orphans, this, firstDue);
    lastDue = firstDue == null ? node : lastDue;
    firstDue = node;
    lapLength++;
    node.account = chargeMoved ? account : node.account;
    node.list = this;
    shelf.size = shelved;
    orphans.shelf.size = orphaned;
  }

  /**
   * Takes a node off one list and puts it on another, either of which may be null.
   *
   * @param successor the node on whose old side to link it, or null for the young end
   */
  private static void move(
      Node node, @Nullable LruList from, @Nullable LruList to, @Nullable Node successor) {
    if (from != null) {
      if (node == from.firstDue && node == from.lastDue) {
        from.firstDue = null;
        from.lastDue = null;
      } else if (node == from.firstDue) {
        from.firstDue = node.younger;
      } else if (node == from.lastDue) {
        from.lastDue = node.older;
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
      Node older = successor == null ? to.youngest : successor.older;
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
