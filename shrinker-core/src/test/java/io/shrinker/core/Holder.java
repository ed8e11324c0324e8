package io.shrinker.core;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.api.WorthReport;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;

/**
 * A well-behaved holder, with one first-in-first-out list a group. It counts its callbacks, and
 * tests make it misbehave through the hooks, which run outside its lock. Thread-safe.
 */
final class Holder implements Shrinker {
  /** An object, with the account that was charged for it. */
  static final class Item {
    final Account account;
    final long bytes;
    volatile boolean inUse;
    volatile boolean freed;

    Item(Account account, long bytes, boolean inUse) {
      this.account = account;
      this.bytes = bytes;
      this.inUse = inUse;
    }
  }

  final Registration registration;
  final AtomicLong counts = new AtomicLong();
  final AtomicLong scans = new AtomicLong();

  /** Replaces the true count. It runs after the list has been read. */
  volatile LongUnaryOperator onCount;

  /** Replaces the scan; {@link #free} is the true one. */
  volatile Function<ScanRequest, ScanResult> onScan;

  /** Reports a group's worth; by default, nothing. */
  volatile BiConsumer<Group, WorthReport> onReport;

  /** Runs after a removed group's survivors have moved. */
  volatile Consumer<Group> onRemoved;

  /** Whether a scan stops once it has freed the bytes wanted, which the contract leaves open. */
  volatile boolean stopsEarly;

  /** Whether a scan ignores the bound in bytes, as one written for 0.1.0 does. */
  volatile boolean ignoresMaxBytes;

  private final Map<Group, Deque<Item>> lists = new HashMap<>();

  Holder(ShrinkerRegistry registry, String name, ShrinkerOptions options) {
    behave();
    registration = registry.register(name, this, options);
  }

  /** Takes the hooks out. */
  void behave() {
    onCount = count -> count;
    onScan = this::free;
    onReport = (group, report) -> {};
    onRemoved = group -> {};
  }

  /** Stores an object if the limits allow; returns null if not. */
  Item tryPut(Group group, long bytes, boolean inUse) {
    Account account = registration.account(group);
    return account.tryCharge(bytes) ? store(group, new Item(account, bytes, inUse)) : null;
  }

  boolean put(Group group, long bytes) {
    return tryPut(group, bytes, false) != null;
  }

  /** Stores an object whatever the limits are. */
  Item force(Group group, long bytes, boolean inUse) {
    Account account = registration.account(group);
    account.charge(bytes);
    return store(group, new Item(account, bytes, inUse));
  }

  /** Stores objects, each of which must be admitted. */
  void fill(Group group, int objects, long bytes) {
    for (int i = 0; i < objects; i++) {
      if (!put(group, bytes)) {
        throw new AssertionError("object " + i + " was refused in " + group.path());
      }
    }
  }

  /** Marks only when the list was empty, the least that the contract asks. */
  Item store(Group group, Item item) {
    Group home;
    boolean wasEmpty;
    synchronized (this) {
      home = nearestLive(group);
      Deque<Item> list = list(home);
      wasEmpty = list.isEmpty();
      list.addLast(item);
    }
    if (wasEmpty) {
      registration.account(home).markNonEmpty();
    }
    return item;
  }

  @Override
  public long count(Group group) {
    counts.incrementAndGet();
    return onCount.applyAsLong(size(group));
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    scans.incrementAndGet();
    return onScan.apply(request);
  }

  @Override
  public void reportWorth(Group group, WorthReport report) {
    onReport.accept(group, report);
  }

  /** Frees from the old end, and rotates what is in use. */
  synchronized ScanResult free(ScanRequest request) {
    Deque<Item> list = lists.get(request.group());
    int limit = list == null ? 0 : Math.min(request.maxObjects(), list.size());
    long wanted = request.bytesWanted();
    long allowed = ignoresMaxBytes ? Long.MAX_VALUE : request.maxBytes();
    boolean bounded = allowed != Long.MAX_VALUE;
    int scanned = 0;
    int freed = 0;
    for (; scanned < limit && wanted > 0; scanned++) {
      Item item = list.removeFirst();
      if (item.inUse || (bounded && item.bytes > allowed)) {
        list.addLast(item);
      } else {
        item.freed = true;
        item.account.uncharge(item.bytes);
        wanted -= stopsEarly ? item.bytes : 0;
        allowed -= item.bytes;
        freed++;
      }
    }
    return ScanResult.of(scanned, freed);
  }

  @Override
  public void groupRemoved(Group group) {
    synchronized (this) {
      Deque<Item> survivors = lists.remove(group);
      if (survivors != null && !survivors.isEmpty()) {
        Group liveAncestor = nearestLive(group);
        survivors.descendingIterator().forEachRemaining(list(liveAncestor)::addFirst);
        registration.account(liveAncestor).markNonEmpty();
      }
    }
    onRemoved.accept(group);
  }

  synchronized int size(Group group) {
    Deque<Item> list = lists.get(group);
    return list == null ? 0 : list.size();
  }

  /** Returns a snapshot of the non-empty lists; none once the registration is closed. */
  synchronized Map<Group, List<Item>> contents() {
    Map<Group, List<Item>> contents = new HashMap<>();
    if (!registration.isClosed()) {
      lists.forEach((group, list) -> contents.put(group, List.copyOf(list)));
      contents.values().removeIf(List::isEmpty);
    }
    return contents;
  }

  private Deque<Item> list(Group group) {
    return lists.computeIfAbsent(group, unused -> new ArrayDeque<>(2));
  }

  static Group nearestLive(Group group) {
    Group live = group;
    while (live.isRemoved()) {
      live = live.parent().orElseThrow();
    }
    return live;
  }
}
