package io.shrinker.core.group;

import static com.google.common.collect.ImmutableSet.toImmutableSet;

import com.google.common.collect.ImmutableList;
import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.GroupStats;
import io.shrinker.api.Limits;
import io.shrinker.api.Reservation;
import io.shrinker.api.internal.AccountListener.AccountNames;
import io.shrinker.core.bitmap.SparseBitmap;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.thread.StackCheck;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.LongBinaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A group: its place in the tree, its limits, and the bitmaps of its accounts and of its children.
 *
 * <p>A marked account implies a mark for this group in its parent's bitmap, and so on up to the
 * root; {@link SparseBitmap} shows why none is lost. The lifecycle only moves forward.
 *
 * <p>The group's lock is the monitor of {@link #accounts}, because users can lock the group itself.
 * It serializes changes to the volatile fields, which are read without it. Lock order: a
 * shrinker's, a parent's, a child's, then the counters'. It is never held over user code or
 * reclaim.
 */
@SuppressWarnings("EnumOrdinal") // The array of events never leaves memory.
public final class GroupNode implements Group, AccountNames {
  /** Far more than a tree of tenants needs, and little enough for a recursive walk. */
  private static final int MAX_DEPTH = 256;

  private static final SparseBitmap<GroupNode> NO_CHILDREN = new SparseBitmap<>();
  private static final LongBinaryOperator SATURATED_ADD = LongMath::saturatedAdd;

  private enum Lifecycle {
    LIVE,
    /** Takes no children or limits, but still takes the accounts that its children reparent. */
    REMOVED,
    /** Takes no accounts either. */
    GOING_OFFLINE,
    OFFLINE
  }

  private final GroupTree tree;
  private final @Nullable GroupNode parent;
  private final String name;
  private final SparseBitmap<GroupNode> siblings;
  private final int slot;
  private final SparseBitmap<AccountView> accounts = new SparseBitmap<>();
  private final MemoryCounter counter;
  private volatile Lifecycle lifecycle = Lifecycle.LIVE;
  private volatile Limits limits = Limits.none();
  private volatile Limits childDefaults = Limits.none();

  @GuardedBy("accounts")
  private boolean hasOwnLimits;

  private volatile @Nullable Children children;
  private volatile @Nullable AtomicLongArray events;
  private volatile @Nullable ReclaimState reclaimState;

  GroupNode(
      GroupTree tree,
      @Nullable GroupNode parent,
      String name,
      SparseBitmap<GroupNode> siblings,
      int slot) {
    this.tree = tree;
    this.parent = parent;
    this.name = name;
    this.siblings = siblings;
    this.slot = slot;
    this.counter = new MemoryCounter(this, parent == null ? null : parent.counter);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Optional<Group> parent() {
    return Optional.ofNullable(parent);
  }

  @Override
  public boolean isRemoved() {
    return lifecycle != Lifecycle.LIVE;
  }

  @Override
  public String path() {
    if (parent == null) {
      return "/";
    }
    return (parent.parent == null ? "" : parent.path()) + "/" + NameEscaper.escape(name);
  }

  @Override
  public Group child(String childName) {
    GroupNode child = find(childName);
    if (child != null) {
      return child;
    }
    if (childName.isEmpty()) {
      throw new IllegalArgumentException("a child of " + path() + " needs a name, but it is empty");
    }
    if (depth() >= MAX_DEPTH) {
      throw new IllegalStateException(
          "the tree's depth is limited to " + MAX_DEPTH + " levels, which " + path() + " reaches");
    }
    synchronized (accounts) {
      checkLive();
      child = find(childName);
      if (child != null) {
        return child;
      }
      Children all = Objects.requireNonNullElseGet(children, Children::new);
      children = all;
      events(); // Emergency reclaim adds to a parent's counters, and must not allocate.
      child = all.add(this, childName);
    }
    tree.announce(child, GroupListener::groupCreated);
    return child;
  }

  @Override
  public Optional<Group> findChild(String childName) {
    return Optional.ofNullable(find(childName));
  }

  private @Nullable GroupNode find(String childName) {
    Objects.requireNonNull(childName, "name");
    Children all = children;
    GroupNode child = all == null ? null : all.find(childName);
    return child == null || child.isRemoved() ? null : child;
  }

  @Override
  public List<Group> children() {
    return childSlots().values().stream()
        .filter(child -> !child.isRemoved())
        .sorted(Comparator.comparing(Group::name))
        .collect(ImmutableList.<Group>toImmutableList());
  }

  @Override
  public Limits limits() {
    return limits;
  }

  @Override
  public void setLimits(Limits next) {
    Objects.requireNonNull(next, "limits");
    synchronized (accounts) {
      checkLive();
      hasOwnLimits = true;
      limits = next;
      counter.setLimits(next);
    }
    tree.reclaimHooks().enforceNow(this);
  }

  @Override
  public Limits childDefaults() {
    return childDefaults;
  }

  @Override
  public void setChildDefaults(Limits defaults) {
    Objects.requireNonNull(defaults, "limits");
    synchronized (accounts) {
      checkLive();
      childDefaults = defaults;
    }
    List<GroupNode> present = childSlots().values();
    present.forEach(GroupNode::followDefaults);
    present.forEach(tree.reclaimHooks()::enforceNow);
  }

  void followDefaults() {
    synchronized (accounts) {
      if (parent != null && !hasOwnLimits && !isRemoved()) {
        limits = parent.childDefaults;
        counter.setLimits(limits);
      }
    }
  }

  @Override
  public long usage() {
    tree.deferredCounts().flushAndReturnStocks();
    return counter.usage();
  }

  @Override
  public GroupStats stats() {
    return GroupSnapshot.of(this);
  }

  @Override
  public long reclaim(long bytes) {
    return tree.reclaimHooks().reclaim(this, checkSize(bytes));
  }

  @Override
  public long dropCaches() {
    return tree.reclaimHooks().dropCaches(this);
  }

  @Override
  public Reservation reserve(long bytes) {
    checkLive();
    return tree.reclaimHooks().reserve(this, checkSize(bytes));
  }

  @Override
  public void remove() {
    if (parent == null) {
      throw new IllegalStateException("the root group cannot be removed");
    }
    StackCheck.requireRoom();
    if (markRemoved()) {
      synchronized (parent.accounts) {
        Children all = parent.children;
        if (all != null) {
          all.releaseName(this);
        }
      }
      tree.reclaimHooks().offline(this);
    }
  }

  private boolean markRemoved() {
    boolean wasLive;
    synchronized (accounts) {
      wasLive = lifecycle == Lifecycle.LIVE;
      if (wasLive) {
        lifecycle = Lifecycle.REMOVED;
        counter.setLimits(Limits.none());
      }
    }
    childSlots().values().forEach(GroupNode::markRemoved);
    return wasLive;
  }

  /** Closes a removed group to new accounts. True for the one thread that must take it offline. */
  public boolean beginOffline() {
    synchronized (accounts) {
      if (lifecycle != Lifecycle.REMOVED) {
        return false;
      }
      lifecycle = Lifecycle.GOING_OFFLINE;
      return true;
    }
  }

  /** Takes the emptied group out of the tree, and tells the listeners. */
  public void finishOffline() {
    GroupNode above = Objects.requireNonNull(parent);
    synchronized (above.accounts) {
      if (Objects.requireNonNull(above.children).releaseSlot(this)) {
        above.children = null;
      }
    }
    tree.announce(this, GroupListener::groupRemoved);
    lifecycle = Lifecycle.OFFLINE;
  }

  public boolean isOffline() {
    return lifecycle == Lifecycle.OFFLINE;
  }

  /** Adds an account under its shrinker's ID, unless the group is going offline. */
  public boolean addAccount(int id, AccountView account) {
    synchronized (accounts) {
      boolean open = lifecycle == Lifecycle.LIVE || lifecycle == Lifecycle.REMOVED;
      if (open) {
        accounts.put(id, account);
      }
      return open;
    }
  }

  @Override
  public Set<String> shrinkerNames() {
    return accounts.values().stream().map(AccountView::shrinkerName).collect(toImmutableSet());
  }

  /** Takes an account out, and keeps its counts. */
  public void removeAccount(int id, AccountView account) {
    synchronized (accounts) {
      accounts.remove(id, account);
      for (GroupEvent event : GroupEvent.values()) {
        count(event, account.counted(event));
      }
    }
  }

  /** Marks an account, then each group up to the root. The caller has fenced. */
  public void mark(int id) {
    accounts.mark(id);
    // Do not stop at a set mark: the thread that set it may not have reached the root yet.
    for (GroupNode group = this; group != null; group = group.parent) {
      group.siblings.mark(group.slot);
    }
  }

  /** Returns false if nothing in the subtree is marked. */
  public boolean isMarked() {
    return siblings.isMarked(slot);
  }

  public void unmarkIfEmpty() {
    if (hasNoMarks()) {
      siblings.clearIfEmpty(slot, GroupNode::hasNoMarks);
    }
  }

  private boolean hasNoMarks() {
    return accounts.nextMarked(0) < 0 && childSlots().nextMarked(0) < 0;
  }

  /** Adds to a counter of this group alone. */
  public void count(GroupEvent event, long amount) {
    if (amount > 0) {
      events().accumulateAndGet(event.ordinal(), amount, SATURATED_ADD);
    }
  }

  private AtomicLongArray events() {
    AtomicLongArray counts = events;
    if (counts == null) {
      synchronized (accounts) {
        counts = events == null ? new AtomicLongArray(GroupEvent.values().length) : events;
        events = counts;
      }
    }
    return counts;
  }

  /** Adds to a counter of this group and of each ancestor, and returns this group's new value. */
  public long countUpwards(GroupEvent event, long amount) {
    for (GroupNode group = parent; group != null; group = group.parent) {
      group.count(event, amount);
    }
    return events().accumulateAndGet(event.ordinal(), amount, SATURATED_ADD);
  }

  long counted(GroupEvent event) {
    AtomicLongArray counts = events;
    return counts == null ? 0 : counts.get(event.ordinal());
  }

  public ReclaimState reclaimState() {
    ReclaimState state = reclaimState;
    if (state == null) {
      synchronized (accounts) {
        state = Objects.requireNonNullElseGet(reclaimState, ReclaimState::new);
        reclaimState = state;
      }
    }
    return state;
  }

  public GroupTree tree() {
    return tree;
  }

  public @Nullable GroupNode parentNode() {
    return parent;
  }

  public MemoryCounter counter() {
    return counter;
  }

  /** Returns the accounts in this group, by shrinker ID. */
  public SparseBitmap<AccountView> accounts() {
    return accounts;
  }

  /** Returns the children, those still being emptied included. */
  public SparseBitmap<GroupNode> childSlots() {
    Children all = children;
    return all == null ? NO_CHILDREN : all.bySlot;
  }

  int slot() {
    return slot;
  }

  private int depth() {
    return parent == null ? 0 : parent.depth() + 1;
  }

  private void checkLive() {
    if (isRemoved()) {
      throw new IllegalStateException("group " + path() + " has been removed");
    }
  }

  /** Returns the size, or refuses a negative one. */
  public long checkSize(long bytes) {
    if (bytes < 0) {
      throw new IllegalArgumentException(
          "bytes must not be negative, but is " + bytes + " for group " + path());
    }
    return bytes;
  }

  @Override
  public String toString() {
    return path();
  }
}
