package io.shrinker.lru.list;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import java.util.function.Consumer;

/**
 * Implements one {@code GroupLru}, which documents the methods: a walker, a disposer and an {@link
 * LruList} in each group. Thread-safe; see {@link ListShrinker} for the invariants and lock order.
 */
public final class ListOwner<T extends ListNode> {
  /** Decides what a walk does with a node. */
  public interface NodeWalker<T> {
    ListAction examine(T node, boolean urgent);
  }

  public final ListShrinker shrinker;
  private final NodeWalker<T> walker;
  private final Consumer<? super T> disposer;

  private ListOwner(ListShrinker shrinker, NodeWalker<T> walker, Consumer<? super T> disposer) {
    this.shrinker = shrinker;
    this.walker = walker;
    this.disposer = disposer;
  }

  public static <T extends ListNode> ListOwner<T> register(
      ShrinkerRegistry registry,
      String name,
      ShrinkerOptions options,
      NodeWalker<T> walker,
      Consumer<? super T> disposer) {
    return new ListOwner<>(new ListShrinker(registry, name, options), walker, disposer);
  }

  public <U extends ListNode> ListOwner<U> sibling(
      NodeWalker<U> walker, Consumer<? super U> disposer) {
    return new ListOwner<>(shrinker, walker, disposer);
  }

  /** Charges and links a node. With {@code force}, the charge ignores the limits. */
  public boolean add(Group group, T node, long bytes, boolean force) {
    checkArgument(bytes >= 0, "bytes must not be negative, but is %s", bytes);
    Account account = shrinker.account(requireNonNull(group, "group"));
    if (node.list != null) {
      return false;
    } else if (force) {
      account.charge(bytes);
    } else if (!account.tryCharge(bytes)) {
      return false;
    }
    return shrinker.link(this, group, node, account, bytes);
  }

  public boolean remove(T node) {
    // The node may move to an ancestor's list before the lock is taken, hence the loop.
    for (LruList list = node.list; list != null && list.owner == this; list = node.list) {
      Account account;
      long bytes;
      synchronized (list.lists) {
        if (node.list != list) {
          continue;
        }
        account = requireNonNull(node.account);
        bytes = node.bytes;
        list.lists.unlink(list, node);
      }
      account.uncharge(bytes);
      return true;
    }
    return false;
  }

  public boolean touch(T node) {
    for (LruList list = node.list; list != null && list.owner == this; list = node.list) {
      synchronized (list.lists) {
        if (node.list == list) {
          list.rotate(node);
          return true;
        }
      }
    }
    return false;
  }

  public long size(Group group) {
    GroupLists lists = shrinker.byGroup.get(group);
    if (lists == null) {
      return 0;
    }
    synchronized (lists) {
      LruList list = lists.find(this);
      return list == null ? 0 : list.size;
    }
  }

  public long walk(Group group, long maxItems, NodeWalker<T> chosen) {
    GroupLists lists = shrinker.byGroup.get(group);
    if (lists == null) {
      return 0;
    }
    ListWalk walk = new ListWalk(shrinker, lists, this, maxItems);
    for (ListNode node = walk.next(); node != null; node = walk.next()) {
      walk.apply(chosen.examine(cast(node), false));
    }
    if (walk.disposerError != null) {
      throw walk.disposerError;
    }
    return walk.freed;
  }

  ListAction examine(ListNode node, boolean urgent) {
    return walker.examine(cast(node), urgent);
  }

  void dispose(ListNode node) {
    disposer.accept(cast(node));
  }

  @SuppressWarnings("unchecked") // Only add puts a node on this owner's lists.
  private T cast(ListNode node) {
    return (T) node;
  }
}
