package io.shrinker.core.group;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import org.jspecify.annotations.Nullable;

/**
 * How much of a group's usage its min and its low cover, and the sums over its children, as Linux's
 * {@code propagate_protected_usage} keeps them. Charges update the sums, so reclaim never adds up
 * siblings.
 *
 * <p>When no charge is running, a parent's sum equals its children's covered bytes. A {@link
 * ProtectedUsage}'s monitor is released before the parent's is taken; only counters are locked
 * under it.
 */
public final class Protection {
  public final ProtectedUsage min;
  public final ProtectedUsage low;

  /**
   * The bytes above the protection that running scans may free. A field: see EffectiveProtection.
   */
  @GuardedBy("this")
  public long heldByScans;

  Protection(GroupNode group, @Nullable Protection parent) {
    this.min = new ProtectedUsage(group, parent == null ? null : parent.min);
    this.low = new ProtectedUsage(group, parent == null ? null : parent.low);
  }

  void set(long minBytes, long lowBytes) {
    min.setting = minBytes;
    low.setting = lowBytes;
    refresh();
  }

  void refresh() {
    min.refresh();
    low.refresh();
  }

  public static final class ProtectedUsage {
    private final GroupNode group;
    private final @Nullable ProtectedUsage parent;
    private final SaturatingCounter ofChildren = new SaturatingCounter();
    private volatile long setting;

    /** What the parent's sum holds for this group. Written under the monitor. */
    private volatile long covered;

    private ProtectedUsage(GroupNode group, @Nullable ProtectedUsage parent) {
      this.group = group;
      this.parent = parent;
    }

    public long setting() {
      return setting;
    }

    /** Returns the usage up to the setting or, with no setting, up to the children's sum. */
    public long covered() {
      return covered;
    }

    public long ofChildren() {
      return ofChildren.get();
    }

    /**
     * Returns the usage up to which the group is protected, given what it and its siblings have to
     * share. That may be more than it holds.
     */
    public long entitlement(long shared) {
      long own = setting;
      long wanted = own > 0 ? own : Long.MAX_VALUE;
      if (shared == Long.MAX_VALUE || parent == null) {
        return wanted;
      }
      long mine;
      long claimed;
      synchronized (this) { // So that the parent's sum includes this value of covered.
        mine = covered;
        claimed = Math.max(mine, parent.ofChildren.get());
      }
      return claimed <= shared
          ? Math.min(wanted, shared - (claimed - mine))
          : Math.min(mine, (long) Math.ceil((double) mine / claimed * shared));
    }

    private long due() {
      long own = setting;
      long cap = own > 0 ? own : ofChildren.get();
      return cap == 0 ? 0 : Math.min(group.counter().usage(), cap);
    }

    private void refresh() {
      if (parent == null) {
        return; // Protection applies only against reclaim from an ancestor.
      }
      // Looks again after each write: a racing thread may have compared with the old figure.
      while (covered != due()) {
        synchronized (this) {
          long next = due();
          if (next > covered) {
            parent.ofChildren.add(next - covered);
          } else {
            parent.ofChildren.subtract(covered - next);
          }
          covered = next;
        }
        parent.refresh();
      }
    }
  }
}
