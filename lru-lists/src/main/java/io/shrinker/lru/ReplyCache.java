package io.shrinker.lru;

import static com.google.common.base.Preconditions.checkArgument;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.concurrent.InFlightLoad;
import io.shrinker.lru.reply.AdaptiveCapacity;
import io.shrinker.lru.reply.ReplyEntry;
import io.shrinker.lru.reply.ReplyStore;
import io.shrinker.lru.reply.Retention;
import io.shrinker.lru.weight.SizeEstimator;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Remembers replies by idempotency key, so that a retried request runs once.
 *
 * <p>A reply is <em>young</em> for the minimum age after its call returns. Reclaim never takes a
 * young reply. Only a new call that finds the cache full of them does, which is counted and makes
 * the cache grow; a {@linkplain Builder#strict strict} cache refuses that call instead.
 *
 * <p>Replies are charged to one group, or to its nearest live ancestor once it is removed. Keys
 * must not change. The manager holds a cache until it is closed. Thread-safe.
 */
public final class ReplyCache<K, R extends @Nullable Object> implements AutoCloseable {
  private final ReplyStore replies;

  private ReplyCache(ReplyStore replies) {
    this.replies = replies;
  }

  /**
   * Returns a builder.
   *
   * @param name what stats and logs call the cache
   */
  public static <K, R extends @Nullable Object> Builder<K, R> builder(
      ShrinkerRegistry registry, String name) {
    return new Builder<>(registry, name);
  }

  /**
   * Returns the key's stored reply, or runs the call on this thread, under no lock, and stores what
   * it returns, null included. If the key's call is running, this waits for it, whatever interrupts
   * come. A call that throws leaves nothing: the next duplicate, waiting or not, runs its own. A
   * call that hangs keeps its key.
   *
   * @throws IllegalArgumentException if the key is an array, which would never equal its retry's
   * @throws IllegalStateException if the cache is closed, or the key's call is waiting for this one
   * @throws RejectedExecutionException if a strict cache has no room; the call has not run
   */
  public R execute(K key, Supplier<? extends R> call) {
    return answer(key, null, call, null);
  }

  /**
   * As {@link #execute(Object, Supplier)}, and catches a key that is used for another request.
   *
   * @param fingerprint stands for the request; compared by {@code equals}, or an array by content
   * @throws IllegalArgumentException if the key is known with another fingerprint
   */
  public R execute(K key, Object fingerprint, Supplier<? extends R> call) {
    return answer(key, Objects.requireNonNull(fingerprint, "fingerprint"), call, null);
  }

  /**
   * As {@link #execute(Object, Supplier)}, but does not wait for a running call of this key. It
   * returns what {@code inProgress} gives, which is not stored.
   */
  public R tryExecute(K key, Supplier<? extends R> call, Supplier<? extends R> inProgress) {
    return answer(key, null, call, Objects.requireNonNull(inProgress, "inProgress"));
  }

  /** As {@link #tryExecute(Object, Supplier, Supplier)}, with a fingerprint. */
  public R tryExecute(
      K key, Object fingerprint, Supplier<? extends R> call, Supplier<? extends R> inProgress) {
    Objects.requireNonNull(fingerprint, "fingerprint");
    return answer(key, fingerprint, call, Objects.requireNonNull(inProgress, "inProgress"));
  }

  private R answer(
      K key,
      @Nullable Object fingerprint,
      Supplier<? extends R> work,
      @Nullable Supplier<? extends R> inProgress) {
    Objects.requireNonNull(work, "call");
    Objects.requireNonNull(key, "key");
    checkArgument(!key.getClass().isArray(), "key must not be an array: it equals only itself");
    InFlightLoad<Void> end = new InFlightLoad<>();
    ReplyEntry entry = new ReplyEntry(key, fingerprint, end);
    while (true) {
      ReplyEntry first = null;
      try {
        first = replies.execute(entry, work);
      } finally {
        if (first == null) {
          end.ended = true; // Frees the waiters even if the next call overflows the stack.
          end.end();
        }
      }
      if (first == null) {
        return asReply(entry.reply);
      }
      checkArgument(!entry.fingerprintDiffers(first), "the key is in use with another fingerprint");
      if (inProgress != null && !first.isFinished()) {
        return inProgress.get();
      }
      first.await();
      if (first.isFinished()) {
        return asReply(first.reply);
      }
    }
  }

  @SuppressWarnings({"unchecked", "NullAway"}) // A call returned it as an R, which may be null.
  private R asReply(@Nullable Object reply) {
    return (R) reply;
  }

  /** Returns the number of entries for which there is room at present. */
  public int capacity() {
    return replies.capacity.limit();
  }

  /** Returns the number of entries: stored replies and running calls. */
  public int size() {
    return replies.capacity.used();
  }

  /** Returns how many young replies new calls have forced out, for want of entries or memory. */
  public long forcedEvictions() {
    return replies.forced.count();
  }

  /** Returns how many calls strict mode has refused. */
  public long refusals() {
    return replies.refused.count();
  }

  /**
   * Changes both ages, for stored replies too.
   *
   * @throws IllegalArgumentException unless {@code 0 <= minimumAge <= expireAfter} and {@code
   *     expireAfter} is positive
   */
  public void setAges(Duration minimumAge, Duration expireAfter) {
    replies.setAges(Retention.of(minimumAge, expireAfter));
  }

  /**
   * Changes the entries added by one step of growth.
   *
   * @throws IllegalArgumentException if below 1
   */
  public void setGrowthStep(int entries) {
    replies.capacity.setStep(atLeastOne("growthStep", entries));
  }

  /**
   * Changes where growth ends. Replies beyond a lower maximum go as soon as they are not young.
   *
   * @throws IllegalArgumentException if below 1
   */
  public void setMaximumCapacity(int entries) {
    replies.capacity.setMaximum(atLeastOne("maximumCapacity", entries));
    replies.trim();
  }

  /**
   * Drops every reply and leaves the manager. Running calls still answer their callers and those
   * who wait; later calls are refused. Closing again does nothing.
   */
  @Override
  public void close() {
    replies.close();
  }

  private static int atLeastOne(String setting, int entries) {
    checkArgument(entries >= 1, "%s must be at least 1, but is %s", setting, entries);
    return entries;
  }

  /** The settings of a reply cache. Not thread-safe. */
  public static final class Builder<K, R extends @Nullable Object> {
    private static final int DEFAULT_INITIAL_CAPACITY = 1024;

    private final ShrinkerRegistry registry;
    private final String name;
    private ToLongBiFunction<Object, @Nullable Object> weigher;
    private @Nullable LongSupplier clock;
    private Duration minimumAge = Duration.ofMillis(1100);
    private Duration expireAfter = Duration.ofMinutes(2);
    private @Nullable Integer initialCapacity;
    private int maximumCapacity = 262_144;
    private int growthStep = 1024;
    private long overdraft = 1 << 20;
    private boolean strict;

    private Builder(ShrinkerRegistry registry, String name) {
      this.registry = Objects.requireNonNull(registry, "registry");
      this.name = Objects.requireNonNull(name, "name");
      this.weigher = new SizeEstimator(name);
    }

    /** Sets the clock, in nanoseconds from any origin. The default is the manager's. */
    public Builder<K, R> clock(LongSupplier nanos) {
      this.clock = Objects.requireNonNull(nanos, "clock");
      return this;
    }

    /** Sets how long a reply is young: longer than clients take to retry. The default is 1.1 s. */
    public Builder<K, R> minimumAge(Duration age) {
      this.minimumAge = Objects.requireNonNull(age, "minimumAge");
      return this;
    }

    /** Sets the age at which a reply is no longer given out. The default is 120 s. */
    public Builder<K, R> expireAfter(Duration age) {
      this.expireAfter = Objects.requireNonNull(age, "expireAfter");
      return this;
    }

    /** Sets the capacity at the start and after reclaim: 1,024, or a lower maximum, by default. */
    public Builder<K, R> initialCapacity(int entries) {
      this.initialCapacity = atLeastOne("initialCapacity", entries);
      return this;
    }

    /** Sets where growth ends. The default is 262,144 entries. */
    public Builder<K, R> maximumCapacity(int entries) {
      this.maximumCapacity = atLeastOne("maximumCapacity", entries);
      return this;
    }

    /** Sets the entries added by one step, of at most two a second. The default is 1,024. */
    public Builder<K, R> growthStep(int entries) {
      this.growthStep = atLeastOne("growthStep", entries);
      return this;
    }

    /**
     * Sets the bytes by which young replies may exceed a group's max or the heap budget before the
     * cache counts as full. The default is 1 MiB.
     */
    public Builder<K, R> overdraft(long bytes) {
      checkArgument(bytes >= 0, "overdraft must not be negative, but is %s", bytes);
      this.overdraft = bytes;
      return this;
    }

    /** Has a full cache refuse a new call rather than evict a young reply. */
    public Builder<K, R> strict() {
      this.strict = true;
      return this;
    }

    /**
     * Sets what gives the bytes that a key and its reply hold; the cache adds its own. By default,
     * and if the weigher throws or gives a negative figure, their size is estimated.
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // Only a K and its R, null or not, are weighed.
    public Builder<K, R> weigher(ToLongBiFunction<? super K, ? super R> weigher) {
      Objects.requireNonNull(weigher, "weigher");
      this.weigher = (key, reply) -> weigher.applyAsLong((K) key, (R) reply);
      return this;
    }

    /**
     * Registers a cache that charges this group.
     *
     * @throws IllegalArgumentException if the name is empty, the ages or the capacities contradict
     *     each other, or the group belongs to another manager
     * @throws IllegalStateException if the manager is closed
     */
    public ReplyCache<K, R> build(Group group) {
      Objects.requireNonNull(group, "group");
      Retention ages = Retention.of(minimumAge, expireAfter);
      int initial =
          Objects.requireNonNullElse(
              initialCapacity, Math.min(DEFAULT_INITIAL_CAPACITY, maximumCapacity));
      if (initial > maximumCapacity) {
        throw new IllegalArgumentException(
            "initialCapacity (%s) must not exceed maximumCapacity (%s)"
                .formatted(initial, maximumCapacity));
      }
      AdaptiveCapacity capacity = new AdaptiveCapacity(initial, maximumCapacity, growthStep);
      ReplyStore.Settings settings =
          new ReplyStore.Settings(name, weigher, clock, overdraft, strict);
      return new ReplyCache<>(new ReplyStore(registry, group, settings, capacity, ages));
    }
  }
}
