package io.shrinker.adapter;

import com.google.common.math.LongMath;
import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;

/**
 * Keeps an account in step with a cache that says nothing when it changes.
 *
 * <p>The account holds exactly {@link #charged}. A survey sets that afresh; between surveys it
 * moves by the mean weight for each entry gained or lost, and by their own weight for evicted
 * entries.
 *
 * <p>The lock guards all state, and comes before the cache's own locks. It is held over the weigher
 * and removal listeners, but only this cache's samples and batches wait for it. It is fair, so that
 * a run of batches cannot keep a sample out.
 */
final class Holdings<K, V> {
  /**
   * Against a stale order, one victim in this many is random. That lets the cache follow a new
   * working set as well as random eviction does, and more would only cost hits.
   */
  private static final int RANDOM_ONE_IN = 4;

  private final Lock lock = new ReentrantLock(true);
  private final ForeignCache<K, V> cache;
  private final Scale<K, V> scale;
  private final Account account;
  private final Survey<K, V> survey;
  private final Lottery<K> lottery;
  private long charged;
  private int turn;

  /** The entries that the charge stands for. */
  private long entries;

  Holdings(ForeignCache<K, V> cache, Scale<K, V> scale, Account account, LongSupplier clock) {
    this.cache = cache;
    this.scale = scale;
    this.account = account;
    this.survey = new Survey<>(cache, scale, clock);
    this.lottery = new Lottery<>(cache, clock);
  }

  /** Brings the charge up to date, and then throws what the weigher has thrown since last time. */
  void sample() {
    lock.lock();
    try {
      lottery.forgetIfIdle();
      setCharge(measure());
      if (entries > 0) {
        account.markNonEmpty();
      }
      scale.throwFailure();
    } finally {
      lock.unlock();
    }
  }

  private long measure() {
    long before = entries;
    entries = cache.size();
    if (entries == 0) {
      survey.forget();
      return 0;
    }
    OptionalLong exact = cache.bytes();
    if (exact.isPresent()) {
      return exact.getAsLong();
    }
    if (survey.isDue(entries)) {
      entries = survey.run();
      return Math.round(entries * survey.meanBytes());
    }
    long change = Math.round((entries - before) * survey.meanBytes());
    return Math.max(0, LongMath.saturatedAdd(charged, change));
  }

  /** Evicts one batch. Keys that turn out to be gone do not count as examined. */
  ScanResult evict(ScanRequest request) {
    int freed = 0;
    long bytes = 0;
    lock.lock();
    try {
      boolean hopeful = true;
      while (hopeful && freed < request.maxObjects() && bytes < request.bytesWanted()) {
        int wanted = request.maxObjects() - freed;
        Optional<List<K>> coldest = cache.coldest(wanted);
        boolean stir = coldest.isPresent() && cache.orderIsStale();
        hopeful = coldest.isEmpty() && lottery.hasOldKeys(); // If those are gone, new ones may do.
        List<K> victims = coldest.orElseGet(() -> lottery.draw(wanted));
        for (int i = 0; i < victims.size() && bytes < request.bytesWanted(); i++) {
          OptionalLong weight = evictOne(victims.get(i), stir);
          if (weight.isPresent()) {
            freed++;
            bytes = LongMath.saturatedAdd(bytes, weight.getAsLong());
            hopeful = true;
          }
        }
      }
      if (freed == 0) {
        cache.cleanUp();
      }
      return ScanResult.of(freed, freed);
    } finally {
      try {
        release(freed, bytes);
      } finally {
        lock.unlock();
      }
    }
  }

  private OptionalLong evictOne(K victim, boolean stir) {
    turn = (turn + 1) % RANDOM_ONE_IN;
    if (stir && turn == 0) {
      for (K standIn : lottery.draw(1)) {
        OptionalLong weight = cache.evict(standIn, scale);
        if (weight.isPresent()) {
          return weight;
        }
      }
    }
    return cache.evict(victim, scale);
  }

  private void release(int freed, long bytes) {
    boolean empty = cache.size() == 0;
    entries = empty ? 0 : Math.max(0, entries - freed);
    setCharge(empty ? 0 : Math.max(0, charged - bytes));
  }

  private void setCharge(long bytes) {
    if (bytes > charged) {
      account.markNonEmpty(); // First, since the charge may start a reclaim that must find us.
      account.charge(bytes - charged);
    } else if (bytes < charged) {
      account.uncharge(charged - bytes);
    }
    charged = bytes;
  }
}
