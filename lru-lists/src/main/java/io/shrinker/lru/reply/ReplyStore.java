package io.shrinker.lru.reply;

import static com.google.common.base.Preconditions.checkArgument;

import com.google.common.base.CharMatcher;
import com.google.common.math.LongMath;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.concurrent.ThrottledLogger;
import io.shrinker.lru.weight.NotWeighed;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The entries of one reply cache, their eviction and their shrinker. Thread-safe.
 *
 * <ul>
 *   <li>One thread takes an entry's key, admits the entry, runs its call and ends it. If that
 *       thread has no stack left to end the entry, the cache's next user does.
 *   <li>An admitted entry holds one slot of the capacity, which all stripes share. So a young reply
 *       is evicted only by {@link #admit}, and only when there is no room and no old reply.
 * </ul>
 *
 * <p>Lock order: this monitor, then one stripe; only the {@link ReplyIndex} locks several. Stripes
 * go by thread, so that cores seldom share memory. No stripe is locked while charging, weighing or
 * logging.
 */
public final class ReplyStore implements Shrinker, NotWeighed {
  private static final Logger LOG = LoggerFactory.getLogger("io.shrinker.lru.ReplyCache");

  /** A thread evicts from its own stripe if that is within this fraction of the greatest age. */
  private static final int AGE_SLACK_DIVISOR = 8;

  /** An entry and its place in the index. */
  private static final long ENTRY_BYTES =
      SizeEstimator.shallowSizeOf(ReplyEntry.class) + ReplyIndex.BYTES_PER_ENTRY;

  /** The fixed settings. A null clock stands for the manager's. */
  public record Settings(
      String name,
      ToLongBiFunction<Object, @Nullable Object> weigher,
      @Nullable LongSupplier clock,
      long overdraft,
      boolean strict) {}

  private final ReplyStripe[] stripes = new ReplyStripe[1 << ReplyStripe.INDEX_BITS];
  private final ReplyIndex index = new ReplyIndex(stripes);
  public final AdaptiveCapacity capacity;
  private final Settings settings;
  private final SizeEstimator estimator;
  private final String subject;
  private final Registration registration;
  private final LongSupplier clock;
  private final OverdraftAccount account;
  private final TrimTimer timer;
  public final ThrottledLogger forced = new ThrottledLogger(LOG);
  public final ThrottledLogger refused = new ThrottledLogger(LOG);
  private final ThrottledLogger weigherFailures = new ThrottledLogger(LOG);
  private volatile Retention retention;

  /** No reply is older. Spares most evictions the search of all stripes. */
  private volatile long oldestSeen;

  /** Whether an error has interrupted {@link #end} or {@link #markNonEmpty}. */
  private volatile boolean needsRepair;

  /** The entries that could not end, linked by {@link ReplyEntry#newer}. */
  @GuardedBy("this")
  private @Nullable ReplyEntry unended;

  /** Registers the shrinker, which is not called before its first reply marks the account. */
  public ReplyStore(
      ShrinkerRegistry registry,
      Group group,
      Settings settings,
      AdaptiveCapacity capacity,
      Retention retention) {
    this.capacity = capacity;
    this.settings = settings;
    this.estimator = new SizeEstimator(settings.name());
    this.retention = retention;
    String name = CharMatcher.javaIsoControl().replaceFrom(settings.name(), '?');
    subject = "reply cache " + name + " in group " + group.path();
    Arrays.setAll(stripes, i -> new ReplyStripe(index, capacity));
    registration = registry.register(settings.name(), this);
    try {
      clock = Objects.requireNonNullElse(settings.clock(), registration.clock());
      account = new OverdraftAccount(registration.account(group), settings.overdraft());
      timer = new TrimTimer(registration, this::nanosUntilTrim, this::trim);
      oldestSeen = clock.getAsLong();
    } catch (RuntimeException e) {
      registration.close();
      throw e;
    }
  }

  /** Returns the key's unexpired entry, or else runs the work for this entry and returns null. */
  public @Nullable ReplyEntry execute(ReplyEntry entry, Supplier<? extends @Nullable Object> work) {
    repairIfNeeded();
    long now = clock.getAsLong();
    ReplyEntry existing = null;
    try {
      existing = acquireKey(entry, now);
      if (existing == null) {
        admit(entry, now);
        entry.reply = work.get();
        entry.answered = true; // From here on the reply is kept, whatever is thrown.
        entry.finishedAt = now;
        try {
          account.setCharge(entry, weigh(entry, now));
        } finally {
          entry.finishedAt = clock.getAsLong();
        }
      }
      return existing;
    } finally {
      boolean ended = existing != null;
      try {
        if (!ended) {
          boolean onlyReply = end(entry);
          ended = true;
          if (onlyReply) {
            markNonEmpty();
          }
        }
      } catch (Error overflow) {
        synchronized (this) { // No call here: it could overflow again.
          if (!ended) {
            entry.newer = unended;
            unended = entry;
          }
          needsRepair = true;
        }
      }
    }
  }

  /** Stores the reply or forgets the entry. Returns whether the reply is its stripe's only one. */
  private boolean end(ReplyEntry entry) {
    if (entry.answered) {
      return stripeOf(entry).finish(entry);
    }
    stripeOf(entry).forget(entry);
    long inherited = entry.charged;
    entry.charged = 0;
    account.refund(inherited);
    return false;
  }

  /** Tells reclaim and the timer that there is a reply. */
  private void markNonEmpty() {
    account.markNonEmpty();
    timer.setIfIdle();
  }

  private void repairIfNeeded() {
    if (!needsRepair) {
      return;
    }
    synchronized (this) {
      for (ReplyEntry entry = unended; entry != null; entry = unended) {
        unended = entry.newer;
        entry.newer = null;
        try {
          end(entry);
        } catch (Error overflow) {
          entry.newer = unended;
          unended = entry;
          throw overflow;
        }
      }
      markNonEmpty();
      needsRepair = false;
    }
  }

  /** Returns the key's unexpired entry, or else adds this entry and returns null. */
  @SuppressWarnings("ReferenceEquality") // A duplicate is equal, but not the same.
  private @Nullable ReplyEntry acquireKey(ReplyEntry entry, long now) {
    while (true) {
      ReplyEntry existing = index.putIfAbsent(entry);
      // Checked after the put: close drops replies, and a retry that races with it must not run.
      if (registration.isClosed()) {
        throw new IllegalStateException(subject + " is closed");
      } else if (existing == entry) {
        return null;
      } else if (!existing.isFinished() || !retention.isExpired(existing.finishedAt, now)) {
        return existing;
      }
      expire(stripeOf(existing), now);
    }
  }

  /** Takes a slot of the capacity for an entry, or throws and takes none. */
  private void admit(ReplyEntry entry, long now) {
    if (account.isOverdrawn()) {
      evictUntilWithinOverdraft(now);
    }
    while (!entry.admitted) {
      if (capacity.tryTake()) {
        entry.admitted = true;
        return;
      }
      ReplyEntry victim = chooseVictim(stripeOf(entry), now);
      boolean young = victim == null || retention.isYoung(victim.finishedAt, now);
      if (young && (capacity.used() < capacity.limit() || capacity.recordShortage(now))) {
        continue;
      }
      if (young && settings.strict()) {
        throw refuse(now, "all " + capacity.limit() + " entries are running or young");
      }
      if (victim == null) {
        capacity.takeBeyondLimit(); // Every call is running, so threads bound the excess.
        entry.admitted = true;
        timer.reset();
      } else if (stripeOf(victim).evict(victim, entry)) {
        account.transfer(victim, entry);
        if (young) {
          forced.warnOncePerMinute(
              now, subject, "is full, and evicted a young reply: a retry would run again", null);
        }
      }
    }
  }

  private @Nullable ReplyEntry chooseVictim(ReplyStripe ownStripe, long now) {
    ReplyEntry own = ownStripe.oldest;
    long seen = oldestSeen;
    if (own != null
        && own.finishedAt - seen <= (now - seen) / AGE_SLACK_DIVISOR
        && (!retention.isYoung(own.finishedAt, now) || retention.isYoung(seen, now))) {
      return own;
    }
    ReplyEntry oldest = oldest();
    if (oldest != null) {
      oldestSeen = oldest.finishedAt;
    }
    return oldest;
  }

  private void evictUntilWithinOverdraft(long now) {
    account.recheck();
    for (ReplyEntry victim = oldest(); victim != null && account.isOverdrawn(); victim = oldest()) {
      boolean young = retention.isYoung(victim.finishedAt, now);
      if (young && settings.strict()) {
        throw refuse(now, "young replies fill its memory limit and its overdraft");
      }
      if (free(victim) && young) {
        forced.warnOncePerMinute(
            now,
            subject,
            "has no memory, and evicted a young reply: a retry would run again",
            null);
      }
    }
  }

  private RejectedExecutionException refuse(long now, String reason) {
    String what = "refused a call: " + reason;
    refused.warnOncePerMinute(now, subject, what, null);
    return new RejectedExecutionException(subject + " " + what);
  }

  private long weigh(ReplyEntry entry, long now) {
    long bytes;
    try {
      bytes = settings.weigher().applyAsLong(entry.key, entry.reply);
      checkArgument(bytes >= 0, "the weigher returned %s", bytes);
    } catch (RuntimeException | Error e) {
      weigherFailures.warnOncePerMinute(
          now, subject, "estimated a reply's size, as its weigher failed", e);
      bytes = estimator.applyAsLong(entry.key, entry.reply);
    }
    return LongMath.saturatedAdd(
        bytes, LongMath.saturatedAdd(ENTRY_BYTES, estimator.sizeOf(entry.fingerprint)));
  }

  /** Ignores the group: there is one account, and it follows a removed group to the parent. */
  @Override
  public long count(Group group) {
    return capacity.used();
  }

  /** Takes the oldest first, and so the expired. Even an urgent scan leaves the young. */
  @Override
  public ScanResult scan(ScanRequest request) {
    repairIfNeeded();
    boolean bounded = request.maxBytes() < Long.MAX_VALUE;
    if (!bounded) {
      startRound();
    }
    long now = clock.getAsLong();
    int scanned = 0;
    int freed = 0;
    long bytes = 0;
    while (scanned < request.maxObjects() && bytes < request.bytesWanted()) {
      ReplyEntry victim = oldest(/* toScan= */ true);
      if (victim == null || retention.isYoung(victim.finishedAt, now)) {
        if (!startRound() || scanned > 0) {
          break;
        }
      } else if (bounded && victim.charged > request.maxBytes() - bytes) {
        stripeOf(victim).skip(victim);
        scanned++;
      } else if (free(victim)) {
        scanned++;
        freed++;
        bytes = LongMath.saturatedAdd(bytes, victim.charged);
      }
    }
    if (freed > 0) {
      capacity.lower();
      index.compact(capacity.used());
    }
    return ScanResult.of(scanned, freed);
  }

  private boolean startRound() {
    boolean any = false;
    for (ReplyStripe stripe : stripes) {
      any |= stripe.startRound();
    }
    return any;
  }

  /** Frees what has expired, and what exceeds the capacity and is no longer young. */
  public void trim() {
    try {
      repairIfNeeded();
      long now = clock.getAsLong();
      for (ReplyStripe stripe : stripes) {
        expire(stripe, now);
      }
      while (capacity.used() > capacity.limit()) {
        ReplyEntry victim = oldest();
        if (victim == null || retention.isYoung(victim.finishedAt, now)) {
          break;
        }
        free(victim);
      }
      if (capacity.used() == 0) {
        capacity.lower(); // Reclaim does not visit an empty cache.
      }
      index.compact(capacity.used());
    } finally {
      timer.reset();
    }
  }

  private long nanosUntilTrim() {
    ReplyEntry oldest = oldest();
    if (capacity.used() > capacity.limit()) {
      return 0;
    } else if (oldest == null) {
      return TrimTimer.NEVER;
    }
    // The timer runs by the manager's clock. Another clock may jump, so that one is polled.
    return settings.clock() != null
        ? 0
        : retention.expiry() - Math.max(0, clock.getAsLong() - oldest.finishedAt);
  }

  private void expire(ReplyStripe stripe, long now) {
    for (ReplyEntry entry = stripe.oldest;
        entry != null && retention.isExpired(entry.finishedAt, now);
        entry = stripe.oldest) {
      free(entry);
    }
  }

  private boolean free(ReplyEntry victim) {
    boolean evicted = stripeOf(victim).evict(victim, null);
    if (evicted) {
      account.refund(victim.charged);
    }
    return evicted;
  }

  private @Nullable ReplyEntry oldest() {
    return oldest(/* toScan= */ false);
  }

  private @Nullable ReplyEntry oldest(boolean toScan) {
    ReplyEntry oldest = null;
    for (ReplyStripe stripe : stripes) {
      ReplyEntry entry = toScan ? stripe.nextToScan() : stripe.oldest;
      if (entry != null && (oldest == null || entry.finishedAt - oldest.finishedAt < 0)) {
        oldest = entry;
      }
    }
    return oldest;
  }

  private ReplyStripe stripeOf(ReplyEntry entry) {
    return stripes[entry.stripe];
  }

  public void setAges(Retention retention) {
    this.retention = retention;
    timer.reset();
  }

  /** Releases the charges and drops the replies. */
  public void close() {
    registration.close();
    for (ReplyStripe stripe : stripes) {
      stripe.close();
    }
    repairIfNeeded();
    index.compact(capacity.used());
  }
}
