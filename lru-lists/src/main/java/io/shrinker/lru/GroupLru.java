package io.shrinker.lru;

import static com.google.common.base.Preconditions.checkArgument;
import static java.util.Objects.requireNonNull;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.list.ListAction;
import io.shrinker.lru.list.ListNode;
import io.shrinker.lru.list.ListOwner;
import java.util.function.Consumer;

/**
 * Makes your own objects reclaimable: one shrinker, and a list in order of age for each group that
 * holds something. An item is charged to its group for as long as it is listed.
 *
 * <p>Reclaim shows items to a {@link Walker}, oldest first, and hands those that it removes to a
 * disposer. <b>Each add ends in exactly one way</b>: a {@link #remove} that returns true, or one
 * call of the disposer. So whoever removes an item owns it.
 *
 * <p>The walker and the disposer run under no lock, on any thread, and may call back in. What
 * either throws is logged and counted in {@link #failures}, and the other items still go. {@link
 * #walk} and {@link #close} end by throwing the disposer's first {@link Error}, if there was one.
 *
 * <p>Reclaim passes over an item, without asking the walker, if freeing it would break a {@code
 * min}, or a {@code low} that still holds.
 *
 * <p>When a group is removed, the items that an urgent walk leaves move with their charge to the
 * old end of the nearest live ancestor's list. Later adds to the group land in that ancestor too.
 *
 * <p>Thread-safe. Adding, removing and touching take constant time, under one lock for each group.
 *
 * @param <T> the type of the items
 */
public final class GroupLru<T extends GroupLru.Node> implements AutoCloseable {
  private final ListOwner<T> owner;

  private GroupLru(ListOwner<T> owner) {
    this.owner = owner;
  }

  /**
   * Registers a shrinker with default options, and returns its lists.
   *
   * @param name what stats and logs call the shrinker
   * @param walker decides about each item that reclaim scans
   * @param disposer releases each item that a walk or {@link #close} removes
   */
  public static <T extends Node> GroupLru<T> create(
      ShrinkerRegistry registry,
      String name,
      Walker<? super T> walker,
      Consumer<? super T> disposer) {
    return create(registry, name, ShrinkerOptions.defaults(), walker, disposer);
  }

  /** Registers a shrinker with the given options, and returns its lists. */
  public static <T extends Node> GroupLru<T> create(
      ShrinkerRegistry registry,
      String name,
      ShrinkerOptions options,
      Walker<? super T> walker,
      Consumer<? super T> disposer) {
    return new GroupLru<>(
        ListOwner.<T>register(
            registry, name, options, adapt(walker), requireNonNull(disposer, "disposer")));
  }

  /**
   * Returns lists for another kind of item that share this one's shrinker and accounts. Reclaim
   * scans siblings in proportion to their lengths. Closing one closes all.
   */
  public <U extends Node> GroupLru<U> sibling(
      Walker<? super U> walker, Consumer<? super U> disposer) {
    return new GroupLru<>(owner.<U>sibling(adapt(walker), requireNonNull(disposer, "disposer")));
  }

  /**
   * Lists an item as the group's youngest if its bytes fit the limits, reclaiming first where
   * needed. That may run the walker and the disposer on this thread, so hold no lock that they
   * take.
   *
   * @return false if no room could be made, the item is already listed, or this is closed; nothing
   *     is then charged, and the disposer is not called
   * @throws IllegalArgumentException if bytes is negative, or the group is another manager's
   */
  public boolean tryAdd(Group group, T item, long bytes) {
    return owner.add(group, item, bytes, /* force= */ false);
  }

  /**
   * Lists an item as the group's youngest whatever the limits, for memory that is taken already.
   * Runs no callback; background reclaim works off any excess.
   *
   * @return false if the item is already listed, or this is closed; nothing is then charged
   * @throws IllegalArgumentException if bytes is negative, or the group is another manager's
   */
  public boolean add(Group group, T item, long bytes) {
    return owner.add(group, item, bytes, /* force= */ true);
  }

  /**
   * Takes an item off its list and uncharges it, without disposing of it. It may be added again.
   *
   * @return false if it was not listed here, as when reclaim took it first
   */
  public boolean remove(T item) {
    return owner.remove(item);
  }

  /**
   * Makes an item the youngest of its list. This takes the group's lock; on a hot path, set a flag
   * in the item instead and have the walker answer {@link Verdict#ROTATE}.
   *
   * @return false if it is not listed here
   */
  public boolean touch(T item) {
    return owner.touch(item);
  }

  /** Returns the number of items listed in the group itself, without children and siblings. */
  public long size(Group group) {
    return owner.size(requireNonNull(group, "group"));
  }

  /**
   * Walks a group's list now, with a walker of your choice, which is told that it is not urgent.
   * What that walker throws ends the walk and reaches the caller.
   *
   * <p>If {@code maxItems} covers the list, the walk sees each item once, oldest first. A shorter
   * walk resumes after the items that earlier walks skipped. Walks that overlap, reclaim's among
   * them, divide the items between them.
   *
   * @return the number of items removed and disposed of
   * @throws IllegalArgumentException if {@code maxItems} is negative
   */
  public long walk(Group group, long maxItems, Walker<? super T> walker) {
    checkArgument(maxItems >= 0, "maxItems must not be negative, but is %s", maxItems);
    ListOwner.NodeWalker<T> adapted = adapt(walker);
    return owner.walk(requireNonNull(group, "group"), maxItems, adapted);
  }

  /** Returns how often a walker or disposer of this or a sibling has failed. */
  public long failures() {
    return owner.shrinker.failures.count();
  }

  /**
   * Unregisters the shrinker, releases its charges, and disposes of every item that is still listed
   * here or in a sibling, without asking the walker. Closing again does nothing.
   */
  @Override
  public void close() {
    owner.shrinker.close();
  }

  private static <T> ListOwner.NodeWalker<T> adapt(Walker<? super T> walker) {
    requireNonNull(walker, "walker");
    return (item, urgent) ->
        requireNonNull(walker.examine(item, urgent), "the walker's verdict").action;
  }

  /**
   * What an item extends. It carries the links, so listing an item needs no look-up and no wrapper.
   * An item is on at most one list at a time.
   */
  @SuppressWarnings("exports") // ListNode has no member that a subclass can see.
  public abstract static class Node extends ListNode {
    /** Makes an item that is on no list. */
    protected Node() {}
  }

  /**
   * Decides what becomes of an item. It runs under no lock, so another thread may be examining or
   * removing the same item; a verdict about an item that was removed meanwhile is ignored.
   *
   * @param <T> the type of the items
   */
  @FunctionalInterface
  public interface Walker<T> {
    /**
     * Examines one item.
     *
     * @param urgent whether to ignore recency and remove whatever is not in use
     */
    Verdict examine(T item, boolean urgent);
  }

  /** A {@link Walker}'s answer. */
  public enum Verdict {
    /** Take the item off the list, dispose of it and uncharge it. */
    REMOVE(ListAction.REMOVE),
    /** Make the item the youngest: it was used lately. */
    ROTATE(ListAction.ROTATE),
    /** Leave the item in place: it is in use. Walks return to it once they have seen the rest. */
    SKIP(ListAction.SKIP),
    /** Leave the item in place and end the walk. The next walk begins with it. */
    STOP(ListAction.STOP);

    private final ListAction action;

    Verdict(ListAction action) {
      this.action = action;
    }
  }
}
