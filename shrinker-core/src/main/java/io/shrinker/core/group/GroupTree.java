package io.shrinker.core.group;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.internal.AccountListener;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.RateLimitedLogger;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * What all the groups of one manager share. Thread-safe; listeners are called with no lock held.
 */
public final class GroupTree {
  private final ReclaimHooks reclaimHooks;
  private final GroupNode root;
  private final Budgets budgets;
  private final DeferredCounts deferredCounts = new DeferredCounts();
  private final List<GroupListener> listeners = new CopyOnWriteArrayList<>();
  private final RateLimitedLogger warnings = new RateLimitedLogger(LoggerNames.GROUPS);
  private volatile @Nullable ReclaimListener reclaimListener;
  private volatile boolean closed;

  /** Whether reclaim heeds what shrinkers report of their worth. */
  public final boolean reclaimsByWorth;

  /**
   * How long a charge waits for another thread: longer than a runnable thread usually goes without
   * a core. Only tests change it.
   */
  public volatile long chargeWaitNanos = TimeUnit.MILLISECONDS.toNanos(250);

  public GroupTree(ReclaimHooks reclaimHooks) {
    this(reclaimHooks, true);
  }

  public GroupTree(ReclaimHooks reclaimHooks, boolean reclaimsByWorth) {
    this.reclaimsByWorth = reclaimsByWorth;
    this.reclaimHooks = reclaimHooks;
    // The root has a mark like any other group, so one read shows that the whole tree is empty.
    SparseBitmap<GroupNode> top = new SparseBitmap<>();
    this.root = new GroupNode(this, null, "", top, 0);
    top.put(0, root);
    this.budgets = new Budgets(root);
  }

  public GroupNode root() {
    return root;
  }

  public Budgets budgets() {
    return budgets;
  }

  public DeferredCounts deferredCounts() {
    return deferredCounts;
  }

  public ReclaimHooks reclaimHooks() {
    return reclaimHooks;
  }

  public @Nullable ReclaimListener reclaimListener() {
    return reclaimListener;
  }

  public void setReclaimListener(@Nullable ReclaimListener listener) {
    this.reclaimListener = listener;
  }

  /** Returns a user's group as a node of this tree, or refuses it. */
  public GroupNode own(Group group) {
    if (group instanceof GroupNode node && node.tree() == this) {
      return node;
    }
    throw new IllegalArgumentException(
        "group " + Objects.requireNonNull(group, "group").path() + " belongs to another manager");
  }

  /** Adds a listener, or tells it at once that the manager is closed. */
  public void addListener(GroupListener listener) {
    listeners.add(listener);
    if (closed) { // Read after the add, as dismissListeners writes it before it looks.
      dismissListeners();
    }
  }

  public void removeListener(GroupListener listener) {
    listeners.remove(listener);
  }

  /** Tells each listener that the manager is closed, and forgets it. */
  public void dismissListeners() {
    closed = true;
    for (GroupListener listener : List.copyOf(listeners)) {
      try {
        if (listeners.remove(listener)) {
          listener.managerClosed();
        }
      } catch (Throwable failure) {
        warnings.warn(() -> "A group listener failed when the manager closed", failure);
      }
    }
  }

  /** Tells the listeners that care that an account has opened or closed in a group. */
  public void announceAccounts(GroupNode group) {
    if (!listeners.isEmpty()) {
      announce(group, GroupTree::accountsChanged);
    }
  }

  private static void accountsChanged(GroupListener listener, Group group) {
    if (listener instanceof AccountListener interested) {
      interested.accountsChanged(group);
    }
  }

  void announce(GroupNode group, BiConsumer<GroupListener, Group> news) {
    for (GroupListener listener : listeners) {
      try {
        news.accept(listener, group);
      } catch (Throwable failure) {
        warnings.warn(() -> "A group listener failed on " + group.path(), failure);
      }
    }
  }
}
