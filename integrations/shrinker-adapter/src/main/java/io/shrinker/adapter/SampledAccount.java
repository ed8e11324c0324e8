package io.shrinker.adapter;

import com.google.common.math.LongMath;
import com.google.common.primitives.Ints;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Account;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.internal.CacheAccount;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Keeps an account in step with a cache that does not report its changes.
 *
 * <p>The account holds exactly {@link #charged}. A new estimate of the mean weight resets the
 * charge; between estimates the charge moves by the mean weight for each entry gained or lost, and
 * by their own weight for evicted entries. Where the size includes loads in flight, a gain is
 * charged only once a walk has seen the values.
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

  /**
   * Entries that may be loads in flight are counted by a walk once they are one in this many. Fewer
   * are within the error of the mean, and a walk then costs this many steps for each of them.
   */
  private static final int UNCOUNTED_ONE_IN = 32;

  /**
   * The coldest keys fetched at a time, under the cache's lock, and the least that a batch tries.
   */
  private static final int CHUNK = 128;

  /** A batch ends well before its scan stops waiting, so that reclaim learns what it freed. */
  private static final long BATCH_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final ForeignCache<K, V> cache;
  private final GuardedWeigher<K, V> weigher;
  private final Account account;
  private final BooleanSupplier inEmergency;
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
      String name,
      ForeignCache<K, V> cache,
      @Nullable ToLongBiFunction<? super K, ? super V> userWeigher,
      Account account,
      LongSupplier clock,
      BooleanSupplier inEmergency) {
    this.inEmergency = inEmergency;
    this.cache = cache;
    this.weigher = new GuardedWeigher<>(name, userWeigher, cache.asMap());
    this.account = account;
    this.estimator = new MeanWeightEstimator<>(cache, weigher, clock);
    this.randomVictims = new RandomVictimSelector<>(cache, clock);
  }

  /** Brings the charge up to date, and then throws what the weigher has thrown since last time. */
  synchronized void sample() {
    randomVictims.releaseIfIdle();
    setCharge(measure());
    if (cache.size() > 0) {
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
    boolean countsLoads = cache.countsLoads();
    if (estimator.isDue(entries) || (countsLoads && entries - before > before / UNCOUNTED_ONE_IN)) {
      OptionalLong values = estimator.run(inEmergency);
      if (values.isPresent()) {
        entries = values.getAsLong();
        return Math.round(entries * estimator.meanBytes());
      }
    }
    if (countsLoads) {
      entries = Math.min(entries, before);
    }
    long change = Math.round((entries - before) * estimator.meanBytes());
    return Math.max(0, LongMath.saturatedAdd(charged, change));
  }

  /** Returns the work for one scan, which has not begun. */
  Batch newBatch(ScanRequest request) {
    return new Batch(request);
  }

  /**
   * The evictions for one scan. An entry of weight 0 stays, as in either library.
   *
   * <p>A bound on the bytes holds only while the scan waits, since reclaim may then take the same
   * bytes from another holder. So a bounded batch uncharges each victim just before the removal,
   * which a listener may hold up, and takes no further victim once the scan has given up.
   */
  final class Batch implements Callable<ScanResult> {
    private final ScanRequest request;
    private final long startNanos = System.nanoTime();
    private final boolean bounded;
    private final int maxObjects;
    private final LongPredicate approval = this::approve;

    /** Made in advance, as an allocation in a full heap waits for a GC. */
    private final Runnable emergencyWork;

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
      this.maxObjects = (int) Math.min(request.maxObjects(), cache.size());
      this.bounded = request.maxBytes() < Long.MAX_VALUE;
      this.emergencyWork = bounded ? this::evictAllAtRandom : this::evictQuickly;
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
          return ScanResult.of(Math.min(maxObjects, freed + skipped), Math.min(maxObjects, freed));
        } finally {
          boolean empty = cache.size() == 0;
          randomVictims.endBatch();
          entries = empty ? 0 : Math.max(0, entries - freed);
          // The estimate may have been above the victims' weights. The bound holds for that too.
          release(empty && !givenUp ? request.maxBytes() : bytes);
        }
      }
    }

    private boolean isMet() {
      return freed + skipped >= maxObjects || bytes >= request.bytesWanted();
    }

    private boolean wantsMore() {
      return !isMet() && !givenUp && hasTime();
    }

    /** In an emergency the time goes to GC pauses, and a next batch might never start. */
    private boolean hasTime() {
      return freed + skipped < CHUNK
          || System.nanoTime() - startNanos < BATCH_NANOS
          || inEmergency.getAsBoolean();
    }

    /** Tries one list of victims, and returns whether another list may give more. */
    @GuardedBy("SampledAccount.this")
    private boolean evictSome() {
      int wanted = Math.min(CHUNK, maxObjects - freed - skipped);
      // The order costs allocations, which an emergency has no time for.
      if (inEmergency.getAsBoolean()) {
        cache.inBulk(emergencyWork);
        return false;
      }
      Optional<List<K>> coldest = orderBlocked ? Optional.empty() : cache.coldest(wanted);
      if (coldest.isEmpty()) {
        evictAllAtRandom();
        return false;
      }
      int freedBefore = freed;
      evictInOrder(coldest.get());
      return freed > freedBefore || orderBlocked;
    }

    @GuardedBy("SampledAccount.this")
    private void evictInOrder(List<K> coldest) {
      boolean stale = cache.orderIsStale();
      for (int i = 0; i < coldest.size() && !orderBlocked && wantsMore(); i++) {
        victimIndex = (victimIndex + 1) % RANDOM_ONE_IN;
        int skippedBefore = skipped;
        if (!(stale && victimIndex == 0 && evictAtRandom())) {
          evict(coldest.get(i), null);
        }
        orderBlocked = skipped > skippedBefore;
        skipped = skippedBefore; // The entry counts when it is drawn.
      }
    }

    /**
     * In a full heap the application uses up what each GC frees, and this thread runs only until
     * then. So it takes entries as they come, and the mean stands in for the default weigher. It
     * does not ask again whether the emergency is on: reclaim may stop waiting for a slow batch.
     * And as a next batch may come too late, it goes past the request unless that could breach a
     * protection.
     */
    private void evictQuickly() {
      boolean takesAll = account instanceof CacheAccount own && own.strongBytes() == 0;
      long left = cache.size(); // Writers could keep the iterator going.
      if (takesAll && !weigher.mayPin() && cache.clearsQuickly()) {
        cache.clear();
        freed = Ints.saturatedCast(freed + left);
        bytes = chargedBefore;
        return;
      }
      long mean = Math.max(1, Math.round(estimator.meanBytes()));
      ToLongBiFunction<K, V> quick = weigher.mayPin() ? weigher : (key, value) -> mean;
      for (Map.Entry<K, V> entry : cache.asMap().entrySet()) {
        if (takesAll ? left-- == 0 : isMet()) {
          return;
        }
        OptionalLong weight = cache.evict(entry.getKey(), entry.getValue(), quick, w -> w > 0);
        if (!count(weight)) {
          skipped++;
        }
      }
    }

    private void evictAllAtRandom() {
      boolean more = true;
      while (more && wantsMore()) {
        more = evictAtRandom();
      }
    }

    /** Returns whether there was an entry to try. One that has just left counts as scanned. */
    private boolean evictAtRandom() {
      Map.Entry<K, V> victim = randomVictims.next(request.urgent() || inEmergency.getAsBoolean());
      if (victim == null) {
        return false;
      }
      int skippedBefore = skipped;
      if (evict(victim.getKey(), victim.getValue())) {
        randomVictims.evicted();
      } else {
        skipped = skippedBefore + 1;
      }
      return true;
    }

    private boolean evict(K key, @Nullable V seen) {
      return count(cache.evict(key, seen, weigher, approval));
    }

    private boolean count(OptionalLong weight) {
      if (weight.isPresent()) {
        freed++;
        bytes = LongMath.saturatedAdd(bytes, weight.getAsLong());
      }
      return weight.isPresent();
    }

    @SuppressWarnings("GuardedBy") // The cache calls back from evict(), under the outer monitor.
    private synchronized boolean approve(long weight) {
      if (givenUp || weight == 0 || (bounded && weight > request.maxBytes() - bytes)) {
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
