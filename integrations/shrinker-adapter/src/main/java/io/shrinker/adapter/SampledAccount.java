package io.shrinker.adapter;

import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.adapter.RandomVictimSelector.Victim;
import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps an account in step with a cache that does not report its changes.
 *
 * <p>The account holds exactly {@link #charged}. A new estimate of the mean weight resets the
 * charge; between estimates the charge moves by the mean weight for each entry gained or lost, and
 * by their own weight for evicted entries.
 *
 * <p>The monitor guards all state, and comes before a batch's monitor and the cache's own locks. It
 * is held over the weigher and removal listeners, but only this cache's samples and batches wait
 * for it. Unlike a {@code ReentrantLock}, it is released even when the stack has run out.
 */
final class SampledAccount<K, V> {
  /**
   * Against a stale order, one victim in this many is random. That lets the cache follow a new
   * working set as well as random eviction does, and more would only cost hits.
   */
  private static final int RANDOM_ONE_IN = 4;

  private final ForeignCache<K, V> cache;
  private final GuardedWeigher<K, V> weigher;
  private final Account account;
  private final MeanWeightEstimator<K, V> estimator;
  private final RandomVictimSelector<K, V> randomVictims;

  @GuardedBy("this")
  private long charged;

  @GuardedBy("this")
  private int victimIndex;

  /** The entries that the charge stands for. */
  @GuardedBy("this")
  private long entries;

  SampledAccount(
      ForeignCache<K, V> cache, GuardedWeigher<K, V> weigher, Account account, LongSupplier clock) {
    this.cache = cache;
    this.weigher = weigher;
    this.account = account;
    this.estimator = new MeanWeightEstimator<>(cache, weigher, clock);
    this.randomVictims = new RandomVictimSelector<>(cache, clock);
  }

  /** Brings the charge up to date, and then throws what the weigher has thrown since last time. */
  synchronized void sample() {
    randomVictims.forgetIfIdle();
    setCharge(measure());
    if (entries > 0) {
      account.markNonEmpty();
    }
    weigher.throwFailure();
  }

  @GuardedBy("this")
  private long measure() {
    long before = entries;
    entries = cache.size();
    if (entries == 0) {
      estimator.forget();
      return 0;
    }
    OptionalLong exact = cache.bytes();
    if (exact.isPresent()) {
      return exact.getAsLong();
    }
    if (estimator.isDue(entries)) {
      entries = estimator.run();
      return Math.round(entries * estimator.meanBytes());
    }
    long change = Math.round((entries - before) * estimator.meanBytes());
    return Math.max(0, LongMath.saturatedAdd(charged, change));
  }

  /** Returns the work for one scan, which has not begun. */
  Batch newBatch(ScanRequest request) {
    return new Batch(request);
  }

  /**
   * The evictions for one scan. Keys that turn out to be gone do not count as scanned.
   *
   * <p>A bound on the bytes holds only while the scan waits, since reclaim may then take the same
   * bytes from another holder. So a bounded batch uncharges each victim just before the removal,
   * which a listener may hold up, and takes no further victim once the scan has given up.
   */
  final class Batch implements Callable<ScanResult> {
    private final ScanRequest request;
    private final boolean bounded;
    private long chargedBefore;
    private long bytes;
    private int freed;
    private int skipped;

    /**
     * An entry that must stay would head every list of coldest keys, so switch to random victims.
     */
    private boolean orderBlocked;

    private volatile boolean begun;
    private volatile boolean givenUp;

    private Batch(ScanRequest request) {
      this.request = request;
      this.bounded = request.maxBytes() < Long.MAX_VALUE;
    }

    /** Notes that the scan no longer waits, and returns whether the batch has begun. */
    synchronized boolean giveUp() {
      givenUp = bounded || !begun;
      return begun;
    }

    @Override
    public ScanResult call() {
      begun = true;
      synchronized (SampledAccount.this) {
        chargedBefore = charged;
        try {
          for (boolean more = true; more && wantsMore(); ) {
            more = evictSome();
          }
          if (freed == 0) {
            cache.cleanUp();
          }
          return ScanResult.of(freed + skipped, freed);
        } finally {
          boolean empty = cache.size() == 0;
          entries = empty ? 0 : Math.max(0, entries - freed);
          // The estimate may have been above the victims' weights. The bound holds for that too.
          release(empty && !givenUp ? request.maxBytes() : bytes);
        }
      }
    }

    private boolean wantsMore() {
      return freed + skipped < request.maxObjects() && bytes < request.bytesWanted() && !givenUp;
    }

    /** Tries one list of victims, and returns whether another list may give more. */
    @GuardedBy("SampledAccount.this")
    private boolean evictSome() {
      int wanted = request.maxObjects() - freed - skipped;
      int freedBefore = freed;
      Optional<List<K>> coldest = orderBlocked ? Optional.empty() : cache.coldest(wanted);
      if (coldest.isEmpty()) {
        boolean hadOldKeys = randomVictims.hasOldKeys(); // If those are gone, new ones may do.
        for (Victim<K, V> victim : randomVictims.draw(wanted, bounded)) {
          if (wantsMore()) {
            evict(victim.key(), victim.value());
          }
        }
        return hadOldKeys || freed > freedBefore;
      }
      boolean stale = cache.orderIsStale();
      for (K key : coldest.get()) {
        if (!wantsMore()) {
          break;
        }
        victimIndex = (victimIndex + 1) % RANDOM_ONE_IN;
        int skippedBefore = skipped;
        if (!(stale && victimIndex == 0 && evictAtRandom())) {
          evict(key, null);
        }
        if (skipped > skippedBefore) {
          skipped = skippedBefore; // The entry counts when it is drawn.
          orderBlocked = true;
          return true;
        }
      }
      return freed > freedBefore;
    }

    private boolean evictAtRandom() {
      List<Victim<K, V>> drawn = randomVictims.draw(1, bounded);
      return !drawn.isEmpty() && evict(drawn.get(0).key(), drawn.get(0).value());
    }

    private boolean evict(K key, @Nullable V seen) {
      OptionalLong weight = cache.evict(key, seen, weigher, this::approve);
      if (weight.isPresent()) {
        freed++;
        bytes = LongMath.saturatedAdd(bytes, weight.getAsLong());
      }
      return weight.isPresent();
    }

    @SuppressWarnings("GuardedBy") // The cache calls back from evict(), under the outer monitor.
    private synchronized boolean approve(long weight) {
      if (givenUp || (bounded && weight > request.maxBytes() - bytes)) {
        skipped++;
        return false;
      } else if (bounded) {
        release(bytes + weight);
      }
      return true;
    }

    @GuardedBy("SampledAccount.this")
    private void release(long totalBytes) {
      setCharge(Math.max(0, chargedBefore - totalBytes));
    }
  }

  @GuardedBy("this")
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
