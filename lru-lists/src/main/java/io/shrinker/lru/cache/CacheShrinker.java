package io.shrinker.lru.cache;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.WorthReport;
import io.shrinker.api.internal.CacheTotals;
import io.shrinker.api.internal.SoftShrinker;
import io.shrinker.lru.concurrent.PerGroupMap;
import io.shrinker.lru.removal.RemovalReason;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A cache's shrinker: finds each group's view, and passes counts and scans to the view's tenant.
 *
 * <p>Invariant: a view's counters are in {@link #views} or in {@link #retiredCounters}, never both,
 * so the totals never fall. Lookups take no lock. The monitor comes before that of {@link #views},
 * and is never held together with a segment's lock.
 */
public final class CacheShrinker<T extends TenantReader<?, ?>>
    implements SoftShrinker, CacheTotals {
  private final PerGroupMap<T> views = new PerGroupMap<>();

  @GuardedBy("this")
  private final CacheCounters retiredCounters = new CacheCounters();

  /** The views that are empty for good, and whose counters are about to be retired. */
  @GuardedBy("this")
  private final Set<T> retiring = new HashSet<>();

  public @Nullable T find(Group group) {
    return views.get(group);
  }

  /** Makes a group's view. The view of a removed group, or of a closed cache, is not kept. */
  public T create(Group group, Function<Group, T> factory) {
    // The view has its account first, so a removal that the check below misses calls groupRemoved.
    T view = factory.apply(group);
    synchronized (this) {
      if (view.refusesPuts()) {
        return Objects.requireNonNullElse(find(group), view);
      }
      return views.addIfAbsent(group, view);
    }
  }

  /** Returns a snapshot of the views. */
  public synchronized List<T> all() {
    return views.values();
  }

  /** Retires every view of a closed cache. */
  public void retireAll() {
    all().forEach(view -> retire(view.group, RemovalReason.CLOSED));
  }

  /** Empties a view that takes no more puts, and keeps only its counters. */
  void retire(Group group, RemovalReason reason) {
    T view;
    synchronized (this) {
      view = find(group); // Under the monitor, which waits out a racing create.
    }
    if (view == null) {
      return;
    }
    TenantSweeps.removeAll((TenantCache<?, ?>) view, reason);
    synchronized (this) {
      if (view.equals(find(group))) {
        retiring.add(view);
      }
    }
    drop(view);
  }

  private void drop(T view) {
    CacheCounters last = view.counters();
    synchronized (this) {
      if (retiring.remove(view)) {
        retiredCounters.addAll(last);
        views.remove(view.group, view);
      }
    }
  }

  /** Returns the sum of the counters of all views, past and present. */
  public CacheCounters totals() {
    CacheCounters sum = new CacheCounters();
    List<T> present = all();
    List<CacheCounters> counters = present.stream().map(TenantReader::counters).toList();
    // A retiring view still counts misses and refusals. Reporting newer counts than those about
    // to be retired would make the totals fall afterwards, so drop such a view first.
    present.stream().filter(this::isRetiring).forEach(this::drop);
    synchronized (this) {
      sum.addAll(retiredCounters);
      for (int i = 0; i < present.size(); i++) {
        if (find(present.get(i).group) != null) {
          sum.addAll(counters.get(i));
        }
      }
    }
    return sum;
  }

  private synchronized boolean isRetiring(T view) {
    return retiring.contains(view);
  }

  @Override
  public long count(Group group) {
    T view = find(group);
    return view == null ? 0 : view.reclaimable();
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    TenantCache<?, ?> view = find(request.group());
    return view == null ? ScanResult.of(0, 0) : TenantScanner.scan(view, request);
  }

  @Override
  public void reportWorth(Group group, WorthReport report) {
    T view = find(group);
    if (view != null) {
      TenantWorth.sum(view, report);
    }
  }

  @Override
  public long extraHits(Group group) {
    T view = find(group);
    return view == null ? 0 : TenantWorth.sum(view, null);
  }

  @Override
  public long lookups(Group group, boolean hit) {
    T view = find(group);
    return view == null ? 0 : view.recorded(hit);
  }

  @Override
  public long refresh(Group group, Retainer retainer) {
    TenantCache<?, ?> view = find(group);
    return view == null ? 0 : TenantStrength.refresh(view, retainer);
  }

  @Override
  public void groupRemoved(Group group) {
    retire(group, RemovalReason.GROUP_REMOVED);
  }
}
