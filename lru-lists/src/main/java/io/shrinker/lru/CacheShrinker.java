package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A cache's views by group, and the shrinker that leads reclaim to them. Lookups take no lock; the
 * monitor guards the table's changes and the counters of views that are gone, and is never held
 * together with a tenant's lock.
 */
final class CacheShrinker<K, V> implements Shrinker {
  private final NodeTable<Group, TenantView<K, V>> views = new NodeTable<>();
  private final CacheCounters departed = new CacheCounters();

  /** The views that are empty for good, and whose counters are about to move to departed. */
  private final Set<TenantView<K, V>> departing = new HashSet<>();

  @Nullable TenantView<K, V> find(Group group) {
    Node<Group, TenantView<K, V>> entry = views.find(group, hash(group));
    return entry == null ? null : entry.value;
  }

  /** Makes a group's view. That of a removed group, or of a closed cache, is not kept. */
  TenantView<K, V> create(CacheContext<K, V> context, Group group) {
    // The view has its account first, so a removal that the check below misses calls groupRemoved.
    TenantView<K, V> view = new TenantView<>(context, group);
    synchronized (this) {
      TenantView<K, V> present = find(group);
      if (present != null) {
        return present;
      }
      if (!view.tenant.isRetired()) {
        views.growIfFull();
        views.add(new Node<>(hash(group), group, view));
      }
      return view;
    }
  }

  /** Returns a snapshot of the views. */
  synchronized List<TenantView<K, V>> all() {
    List<TenantView<K, V>> all = new ArrayList<>(views.size());
    for (Node<Group, TenantView<K, V>> entry : views) {
      if (entry.value != null) {
        all.add(entry.value);
      }
    }
    return all;
  }

  /** Retires every view of a closed cache. */
  void retireAll() {
    all().forEach(view -> retire(view.group(), RemovalCause.CLOSED));
  }

  /** Empties a view that takes no more puts, and keeps only its counters. */
  void retire(Group group, RemovalCause cause) {
    TenantView<K, V> view;
    synchronized (this) {
      view = find(group); // Under the monitor, which waits out a racing create.
    }
    if (view == null) {
      return;
    }
    view.tenant.removeAll(cause);
    synchronized (this) {
      if (view.equals(find(group))) {
        departing.add(view);
      }
    }
    depart(view);
  }

  private void depart(TenantView<K, V> view) {
    CacheCounters last = countersOf(view);
    synchronized (this) {
      Node<Group, TenantView<K, V>> entry = views.find(view.group(), hash(view.group()));
      if (departing.remove(view) && entry != null) {
        departed.addAll(last);
        views.remove(entry);
        views.shrinkIfSparse();
        entry.setValue(null);
        entry.key = null;
      }
    }
  }

  /** Listeners may fail after their view is gone, so the cache counts that itself. */
  CacheStats stats(long listenerFailures) {
    CacheCounters sum = new CacheCounters();
    sum.add(CacheCounters.Counter.LISTENER_FAILURES, listenerFailures);
    List<TenantView<K, V>> present = all();
    List<CacheCounters> readings = present.stream().map(this::countersOf).toList();
    // A departing view still counts misses and refusals. A reading newer than the one that goes to
    // departed would make the totals dip afterwards, so such a view departs first.
    present.stream().filter(this::isDeparting).forEach(this::depart);
    synchronized (this) {
      sum.addAll(departed);
      for (int i = 0; i < present.size(); i++) {
        if (find(present.get(i).group()) != null) {
          sum.addAll(readings.get(i));
        }
      }
    }
    return new CacheStats(sum);
  }

  private synchronized boolean isDeparting(TenantView<K, V> view) {
    return departing.contains(view);
  }

  private CacheCounters countersOf(TenantView<K, V> view) {
    CacheCounters counters = new CacheCounters();
    view.addCountersTo(counters);
    return counters;
  }

  @Override
  public long count(Group group) {
    TenantView<K, V> view = find(group);
    return view == null ? 0 : view.tenant.count();
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    TenantView<K, V> view = find(request.group());
    return view == null ? ScanResult.of(0, 0) : view.tenant.scan(request);
  }

  @Override
  public void groupRemoved(Group group) {
    retire(group, RemovalCause.GROUP_REMOVED);
  }

  private static int hash(Group group) {
    return Node.spread(System.identityHashCode(group));
  }
}
