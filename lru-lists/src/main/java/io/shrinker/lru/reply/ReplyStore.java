package io.shrinker.lru.reply;

import com.google.common.base.CharMatcher;
import com.google.common.math.LongMath;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.weight.NotWeighed;
import io.shrinker.lru.weight.SizeEstimator;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The calls of one reply cache, and the choice of which reply goes. Thread-safe.
 *
 * <p>A new call is claimed, admitted, run and ended by its own thread. If that thread has no stack
 * left to end the call, the cache's next user does. From admission it holds one slot. Buckets go by
 * thread, not by key, so that cores seldom write to the same memory. They share the slots, so a
 * young reply is not evicted while the cache has room or an old one. Only {@link #admit} evicts the
 * young.
 *
 * <p>One bucket is locked at a time, except by the {@link ReplyIndex}, which takes all to resize.
 * None is locked while charging, weighing or logging. This object's monitor guards the unended
 * calls, and comes before the buckets.
 */
public final class ReplyStore implements Shrinker, NotWeighed {
  /** 16 locks keep threads apart, and are few enough to search for the oldest reply. */
  private static final int BUCKET_BITS = 4;

  /** 2^32 over the golden ratio, which puts threads with close IDs in buckets far apart. */
  private static final int SPREAD = 0x9E3779B9;

  /** A thread evicts from its own bucket if that is within this fraction of the greatest age. */
  private static final int AGE_SLACK_DIVISOR = 8;

  /** A call and its place in the index. */
  private static final long ENTRY_BYTES =
      SizeEstimator.shallowSizeOf(ReplyEntry.class) + ReplyIndex.BYTES_PER_CALL;

  /** Gives the bytes of a key and its reply. */
  public interface Weigher {
    /** May throw, or give a negative figure. */
    long weigh(Object key, @Nullable Object reply);
  }

  /** What never changes. A null clock stands for the manager's. */
  public record Settings(
      String name, Weigher weigher, @Nullable LongSupplier clock, long overdraft, boolean strict) {}

  private final ReplyStripe[] buckets = new ReplyStripe[1 << BUCKET_BITS];
  private final ReplyIndex index = new ReplyIndex(buckets);
  private final AdaptiveCapacity capacity;
  private final Settings settings;
  private final String subject;
  private final Registration registration;
  private final LongSupplier clock;
  private final OverdraftAccount bill;
  private final TrimTimer timer;
  private final LoggedCounter forced;
  private final LoggedCounter refused;
  private final LoggedCounter misweighed;
  private volatile Retention ages;

  /** No reply is older. Spares most evictions the search of all buckets. */
  private volatile long oldestSeen;

  /** Whether an error has kept a call from ending, or its reply from being announced. */
  private volatile boolean needsRepair;

  /** The calls that could not end, linked by {@link ReplyEntry#newer}. */
  private @Nullable ReplyEntry unended;

  /** Registers the shrinker, which is not called before its first reply marks the account. */
  public ReplyStore(
      ShrinkerRegistry registry,
      Group group,
      Settings settings,
      AdaptiveCapacity capacity,
      Retention ages) {
    this.capacity = capacity;
    this.settings = settings;
    this.ages = ages;
    String name = CharMatcher.javaIsoControl().replaceFrom(settings.name(), '?');
    subject = "reply cache " + name + " in group " + group.path();
    Arrays.setAll(buckets, i -> new ReplyStripe(index, capacity));
    registration = registry.register(settings.name(), this);
    try {
      clock = Objects.requireNonNullElse(settings.clock(), registration.clock());
      bill = new OverdraftAccount(registration.account(group), settings.overdraft());
      timer = new TrimTimer(registration, this::nanosUntilTrim, this::trim);
      long now = clock.getAsLong();
      oldestSeen = now;
      forced = new LoggedCounter(subject, now);
      refused = new LoggedCounter(subject, now);
      misweighed = new LoggedCounter(subject, now);
    } catch (RuntimeException e) {
      registration.close();
      throw e;
    }
  }

  private long now() {
    return clock.getAsLong();
  }

  /** Returns the unexpired call that has this one's key, or else runs the work and returns null. */
  public @Nullable ReplyEntry execute(ReplyEntry call, Supplier<? extends @Nullable Object> work) {
    repairIfNeeded();
    long now = now();
    ReplyEntry holder = null;
    try {
      holder = claim(call, now);
      if (holder == null) {
        admit(call, now);
        call.reply = work.get();
        call.answered = true; // From here on the reply is kept, whatever is thrown.
        call.finishedAt = now;
        try {
          bill.settle(call, weigh(call, now));
        } finally {
          call.finishedAt = now();
        }
      }
      return holder;
    } finally {
      boolean ended = holder != null;
      try {
        if (!ended) {
          boolean onlyReply = end(call);
          ended = true;
          if (onlyReply) {
            announce();
          }
        }
      } catch (Error overflow) {
        synchronized (this) { // No call here: it could overflow again.
          if (!ended) {
            call.newer = unended;
            unended = call;
          }
          needsRepair = true;
        }
      }
    }
  }

  /** Keeps a call's reply or forgets the call. Returns whether that is its bucket's only reply. */
  private boolean end(ReplyEntry call) {
    if (call.answered) {
      return bucketOf(call).finish(call);
    }
    bucketOf(call).forget(call);
    long inherited = call.charged;
    call.charged = 0;
    bill.refund(inherited);
    return false;
  }

  /** Tells reclaim and the timer that there is a reply. */
  private void announce() {
    bill.markNonEmpty();
    timer.setIfIdle();
  }

  private void repairIfNeeded() {
    if (!needsRepair) {
      return;
    }
    synchronized (this) {
      for (ReplyEntry call = unended; call != null; call = unended) {
        unended = call.newer;
        call.newer = null;
        try {
          end(call);
        } catch (Error overflow) {
          call.newer = unended;
          unended = call;
          throw overflow;
        }
      }
      announce();
      needsRepair = false;
    }
  }

  /** Returns the unexpired call that has this one's key, or null if this one has it now. */
  @SuppressWarnings("ReferenceEquality") // A duplicate is equal, but not the same.
  private @Nullable ReplyEntry claim(ReplyEntry call, long now) {
    while (true) {
      ReplyEntry holder = index.claim(call);
      // Asked after the claim: close drops replies, and a retry that races with it must not run.
      if (registration.isClosed()) {
        throw new IllegalStateException(subject + " is closed");
      } else if (holder == call) {
        return null;
      } else if (!holder.isFinished() || !ages.isExpired(holder.finishedAt, now)) {
        return holder;
      }
      expire(bucketOf(holder), now);
    }
  }

  /** Gets a slot for a claimed call, or throws and has none. */
  private void admit(ReplyEntry call, long now) {
    if (bill.isOverdrawn()) {
      repay(now);
    }
    while (!call.admitted) {
      if (capacity.tryTake()) {
        call.admitted = true;
        return;
      }
      ReplyEntry victim = chooseVictim(bucketOf(call), now);
      boolean young = victim == null || ages.isYoung(victim.finishedAt, now);
      if (young && (capacity.used() < capacity.limit() || capacity.noteShortage(now))) {
        continue;
      }
      if (young && settings.strict()) {
        throw refuse(now, "all " + capacity.limit() + " entries are running or young");
      }
      if (victim == null) {
        capacity.takeBeyondLimit(); // Every call is running, so threads bound the excess.
        call.admitted = true;
        timer.reset();
      } else if (bucketOf(victim).evict(victim, call)) {
        bill.handOver(victim, call);
        if (young) {
          forced.note(now, "is full, and evicted a young reply: a retry would run again", null);
        }
      }
    }
  }

  private @Nullable ReplyEntry chooseVictim(ReplyStripe home, long now) {
    ReplyEntry own = home.oldest();
    long seen = oldestSeen;
    if (own != null
        && own.finishedAt - seen <= (now - seen) / AGE_SLACK_DIVISOR
        && (!ages.isYoung(own.finishedAt, now) || ages.isYoung(seen, now))) {
      return own;
    }
    ReplyEntry oldest = oldest();
    if (oldest != null) {
      oldestSeen = oldest.finishedAt;
    }
    return oldest;
  }

  private void repay(long now) {
    bill.review();
    for (ReplyEntry victim = oldest(); victim != null && bill.isOverdrawn(); victim = oldest()) {
      boolean young = ages.isYoung(victim.finishedAt, now);
      if (young && settings.strict()) {
        throw refuse(now, "young replies fill its memory limit and its overdraft");
      }
      if (free(victim) && young) {
        forced.note(now, "has no memory, and evicted a young reply: a retry would run again", null);
      }
    }
  }

  private RejectedExecutionException refuse(long now, String reason) {
    String what = "refused a call: " + reason;
    refused.note(now, what, null);
    return new RejectedExecutionException(subject + " " + what);
  }

  private long weigh(ReplyEntry call, long now) {
    long bytes;
    try {
      bytes = settings.weigher().weigh(call.key, call.reply);
      if (bytes < 0) {
        throw new IllegalArgumentException("the weigher returned " + bytes);
      }
    } catch (RuntimeException | Error e) {
      misweighed.note(now, "estimated a reply's size, as its weigher failed", e);
      bytes = SizeEstimator.weigh(call.key, call.reply);
    }
    return LongMath.saturatedAdd(
        bytes, LongMath.saturatedAdd(ENTRY_BYTES, SizeEstimator.sizeOf(call.fingerprint)));
  }

  /** Ignores the group: there is one account, and it follows a removed group to the parent. */
  @Override
  public long count(Group group) {
    return capacity.used();
  }

  /** Takes the oldest first, and so the expired. Urgency is no reason to run a call twice. */
  @Override
  public ScanResult scan(ScanRequest request) {
    repairIfNeeded();
    boolean bounded = request.maxBytes() < Long.MAX_VALUE;
    if (!bounded) {
      rewind();
    }
    long now = now();
    int examined = 0;
    int freed = 0;
    long bytes = 0;
    while (examined < request.maxObjects() && bytes < request.bytesWanted()) {
      ReplyEntry victim = oldest(/* toScan= */ true);
      if (victim == null || ages.isYoung(victim.finishedAt, now)) {
        if (!rewind() || examined > 0) {
          break;
        }
      } else if (bounded && victim.charged > request.maxBytes() - bytes) {
        bucketOf(victim).passOver(victim);
        examined++;
      } else if (free(victim)) {
        examined++;
        freed++;
        bytes = LongMath.saturatedAdd(bytes, victim.charged);
      }
    }
    if (freed > 0) {
      capacity.lower();
      index.compact(capacity.used());
    }
    return ScanResult.of(examined, freed);
  }

  private boolean rewind() {
    boolean any = false;
    for (ReplyStripe bucket : buckets) {
      any |= bucket.rewind();
    }
    return any;
  }

  /** Frees what has expired, and what exceeds the capacity and is no longer young. */
  public void trim() {
    try {
      repairIfNeeded();
      trim(now());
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
    return settings.clock() != null ? 0 : ages.expiry() - Math.max(0, now() - oldest.finishedAt);
  }

  private void trim(long now) {
    for (ReplyStripe bucket : buckets) {
      expire(bucket, now);
    }
    while (capacity.used() > capacity.limit()) {
      ReplyEntry victim = oldest();
      if (victim == null || ages.isYoung(victim.finishedAt, now)) {
        break;
      }
      free(victim);
    }
    if (capacity.used() == 0) {
      capacity.lower(); // Reclaim does not visit an empty cache.
    }
    index.compact(capacity.used());
  }

  private void expire(ReplyStripe bucket, long now) {
    for (ReplyEntry call = bucket.oldest();
        call != null && ages.isExpired(call.finishedAt, now);
        call = bucket.oldest()) {
      free(call);
    }
  }

  private boolean free(ReplyEntry victim) {
    boolean evicted = bucketOf(victim).evict(victim, null);
    if (evicted) {
      bill.refund(victim.charged);
    }
    return evicted;
  }

  private @Nullable ReplyEntry oldest() {
    return oldest(/* toScan= */ false);
  }

  private @Nullable ReplyEntry oldest(boolean toScan) {
    ReplyEntry oldest = null;
    for (ReplyStripe bucket : buckets) {
      ReplyEntry call = toScan ? bucket.nextToScan() : bucket.oldest();
      if (call != null && (oldest == null || call.finishedAt - oldest.finishedAt < 0)) {
        oldest = call;
      }
    }
    return oldest;
  }

  private ReplyStripe bucketOf(ReplyEntry call) {
    return buckets[call.bucket];
  }

  static int bucketOfThisThread() {
    return ((int) Thread.currentThread().getId() * SPREAD) >>> (Integer.SIZE - BUCKET_BITS);
  }

  /** Applies to the replies that are stored already, too. */
  public void setAges(Retention ages) {
    this.ages = ages;
    timer.reset();
  }

  /** Returns the young replies evicted. */
  public long forcedEvictions() {
    return forced.count();
  }

  /** Returns the calls refused. */
  public long refusals() {
    return refused.count();
  }

  /** Releases the charges and drops the replies. */
  public void close() {
    registration.close();
    for (ReplyStripe bucket : buckets) {
      bucket.close();
    }
    repairIfNeeded();
    index.compact(capacity.used());
  }
}
