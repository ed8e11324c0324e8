package io.shrinker.lru.map;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import java.util.function.ToLongBiFunction;

/**
 * Charges a map to a group, and answers reclaim. Thread-safe.
 *
 * <p>It has one account, which follows a removed group's charge to the parent. So whichever group
 * reclaim asks about is the one that holds the whole map.
 */
public final class MapShrinker<K, V> implements Shrinker {
  private final ToLongBiFunction<? super K, ? super V> weigher;
  private final long entryOverhead;
  private final Registration registration;
  private final Account account;

  /** Null if the group's removal calls back during construction. */
  private volatile SlotMap<K, V> map;

  public MapShrinker(
      ShrinkerRegistry registry,
      String name,
      Group group,
      MapConfig config,
      ToLongBiFunction<? super K, ? super V> weigher,
      long entryOverhead) {
    this.weigher = weigher;
    this.entryOverhead = entryOverhead;
    this.registration = registry.register(name, this);
    try {
      this.account = registration.account(group);
    } catch (RuntimeException e) {
      registration.close();
      throw e;
    }
    this.map = new SlotMap<>(config, account, registration::inEmergency);
  }

  /** Returns the map, for everything but puts. */
  public SlotMap<K, V> map() {
    return map;
  }

  /** Weighs an entry and stores it; false if there is no memory for it, or this is closed. */
  public boolean put(K key, V value) {
    long weight = weigher.applyAsLong(key, value);
    checkArgument(weight >= 0, "the weigher gave a negative weight: %s", weight);
    long bytes = LongMath.saturatedAdd(weight, entryOverhead);
    boolean stored = map.put(key, value, bytes);
    if (stored && registration.isClosed()) {
      map.clear(); // Either close saw the entry, or this sees that it is closed.
      return false;
    }
    return stored;
  }

  public void close() {
    registration.close();
    map.clear();
  }

  @Override
  public long count(Group group) {
    SlotMap<K, V> built = map;
    return built == null ? 0 : built.size();
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    return map.scan(request);
  }

  @Override
  public void groupRemoved(Group group) {
    if (count(group) > 0) {
      account.markNonEmpty();
    }
  }
}
