package io.shrinker.micrometer;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.shrinker.api.Group;
import io.shrinker.api.internal.AccountListener;
import io.shrinker.core.MemoryManager;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Queue;
import java.util.Set;

/**
 * One manager's meters in one registry, for at most {@code maxGroups} groups besides the root.
 *
 * <p>Invariant: each live group but the root is metered or waiting, and none waits while there is
 * room. Metered groups are keyed by path, since a new group may take a removed one's name before
 * the removal is announced, and the registry would give it the old group's meters.
 *
 * <p>Lock order: this monitor, then the registry's locks. No meter takes the monitor, so a scrape
 * never waits for it.
 */
final class RegistryBinding implements AccountListener {
  private final MemoryManager manager;
  private final int maxGroups;
  private final MeterSet managerMeters;
  private final GroupMeters rootMeters;

  @GuardedBy("this")
  private final Map<String, GroupMeters> metered = new HashMap<>();

  @GuardedBy("this")
  private Set<Group> waiting = new LinkedHashSet<>();

  @GuardedBy("this")
  private int peakWaiting;

  private volatile int unmetered;

  @GuardedBy("this")
  private boolean closed;

  RegistryBinding(MemoryManager manager, MeterRegistry registry, Tags tags, int maxGroups) {
    this.manager = manager;
    this.maxGroups = maxGroups;
    this.managerMeters = new MeterSet(registry, tags);
    this.rootMeters = new GroupMeters(managerMeters, manager.root());
  }

  /** Adds the meters: all of them or, if the registry refuses one, none. */
  synchronized void open() {
    manager.addGroupListener(this); // Before the walk, so that no group falls between the two.
    if (closed) {
      return;
    }
    try {
      ManagerMeters.add(managerMeters, manager);
      rootMeters.addAll();
      managerMeters.gauge(
          "shrinker.groups.unmetered",
          null,
          "Groups that have no meters because every place is taken",
          this,
          it -> it.unmetered);
      Queue<Group> level = new ArrayDeque<>(manager.root().children());
      for (Group group = level.poll(); group != null; group = level.poll()) {
        groupCreated(group);
        level.addAll(group.children());
      }
    } catch (RuntimeException refused) {
      close();
      throw refused;
    }
  }

  @Override
  public synchronized void groupCreated(Group group) {
    if (closed || group.isRemoved()) {
      return;
    }
    String path = group.path();
    GroupMeters samePath = metered.get(path);
    if (samePath != null && samePath.group().equals(group)) {
      return; // The first walk met it before it was announced.
    }
    removeMeters(path);
    waiting.add(group);
    meterWaitingGroups();
  }

  @Override
  public synchronized void groupRemoved(Group group) {
    if (!waiting.remove(group)) {
      String path = group.path();
      GroupMeters entry = metered.get(path);
      if (entry != null && entry.group().equals(group)) {
        removeMeters(path);
      }
    }
    meterWaitingGroups();
  }

  @Override
  public synchronized void accountsChanged(Group group) {
    GroupMeters meters = group.parent().isEmpty() ? rootMeters : metered.get(group.path());
    if (!closed && meters != null) {
      meters.followAccounts();
    }
  }

  @Override
  public void managerClosed() {
    close();
  }

  synchronized void close() {
    closed = true;
    manager.removeGroupListener(this);
    waiting = new LinkedHashSet<>();
    metered.values().forEach(GroupMeters::remove);
    rootMeters.remove();
    metered.clear();
    managerMeters.remove();
  }

  @GuardedBy("this")
  private void removeMeters(String path) {
    GroupMeters entry = metered.remove(path);
    if (entry != null) {
      entry.remove();
    }
  }

  @GuardedBy("this")
  private void meterWaitingGroups() {
    while (metered.size() < maxGroups && !waiting.isEmpty()) {
      Iterator<Group> oldest = waiting.iterator();
      Group group = oldest.next();
      oldest.remove();
      if (!group.isRemoved()) {
        GroupMeters meters = new GroupMeters(managerMeters, group);
        metered.put(group.path(), meters);
        meters.addAll();
      }
    }
    unmetered = waiting.size();
    peakWaiting = Math.max(peakWaiting, waiting.size());
    if (waiting.size() < peakWaiting / 4) {
      waiting = new LinkedHashSet<>(waiting); // Its table never shrinks by itself.
      peakWaiting = waiting.size();
    }
  }
}
