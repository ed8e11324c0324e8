package io.shrinker.lru;

import static com.google.common.base.Preconditions.checkArgument;

import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.cache.CacheContext;
import io.shrinker.lru.cache.CacheShrinker;
import io.shrinker.lru.cache.ReloadBudget;
import io.shrinker.lru.cache.ReloadBudget.ReloadShare;
import io.shrinker.lru.concurrent.ThrottledLogger;
import io.shrinker.lru.expiry.ExpiryScheduler;
import io.shrinker.lru.expiry.ExpirySettings;
import io.shrinker.lru.removal.RemovalDispatcher;
import io.shrinker.lru.removal.RemovalSink;
import io.shrinker.lru.table.Node;
import io.shrinker.lru.weight.SizeEstimator;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A cache with a separate key space and eviction order in each group. It needs no size of its own:
 * the groups' limits and the heap decide how much it holds.
 *
 * <pre>{@code
 * ShrinkableCache<String, Page> pages =
 *     ShrinkableCache.<String, Page>builder(manager, "pages").build();
 * Page page = pages.in(manager.root().child("acme")).get(url, this::render);
 * }</pre>
 *
 * <p>The manager holds a cache until it is closed. Thread-safe.
 */
public final class ShrinkableCache<K, V> implements AutoCloseable {
  private static final RemovalCause[] CAUSES = RemovalCause.values();

  private final String name;
  private final CacheShrinker<TenantView<K, V>> tenants = new CacheShrinker<>();
  private final CacheContext<K, V> context;
  private final @Nullable ReloadShare reloadShare;

  private ShrinkableCache(Builder<K, V> settings) {
    this.name = settings.name;
    Group root = settings.registry.root();
    Registration registration = settings.registry.register(name, tenants, settings.options);
    ExpiryScheduler expiry =
        settings.nodeClass() == Node.class
            ? null
            : new ExpiryScheduler(registration, settings.times());
    this.reloadShare =
        settings.refreshAfter == ExpiryScheduler.NEVER ? null : ReloadBudget.forNewCache(root);
    this.context =
        new CacheContext<>(
            registration,
            settings.weigher,
            settings.overhead(),
            expiry,
            settings.listener == null ? null : sinkFor(settings.listener),
            new RemovalDispatcher(registration, root, settings.listenerExecutor),
            settings.recordStats,
            settings.maximumSize,
            settings.maximumBytes,
            settings.lifetimes(),
            new ThrottledLogger(LoggerFactory.getLogger(ShrinkableCache.class)));
    context.dispatcher().probeExecutor();
    registration.onClose(closing(tenants, context.dispatcher()));
  }

  /**
   * Returns a builder.
   *
   * @param name what stats and logs call the cache
   */
  public static <K, V> Builder<K, V> builder(ShrinkerRegistry registry, String name) {
    return new Builder<>(registry, name);
  }

  /** Returns the name given to the builder. */
  public String name() {
    return name;
  }

  /**
   * Returns a group's part of the cache. Cheap enough to call on every request.
   *
   * @throws IllegalArgumentException if the group belongs to another manager
   */
  public CacheView<K, V> in(Group group) {
    TenantView<K, V> view = tenants.find(Objects.requireNonNull(group, "group"));
    return view != null ? view : tenants.create(group, this::newView);
  }

  private TenantView<K, V> newView(Group group) {
    return reloadShare == null
        ? new TenantView<>(context, group)
        : new RefreshingView<>(context, group, reloadShare);
  }

  /** Returns the number of entries in all groups. */
  public long size() {
    return tenants.all().stream().mapToLong(TenantView::size).sum();
  }

  /** Returns the counters of all groups together, removed ones included. */
  public CacheStats stats() {
    return new CacheStats(tenants.totals(), context.dispatcher().failures());
  }

  /** Invalidates every key in every group. */
  public void invalidateAll() {
    tenants.all().forEach(TenantView::invalidateAll);
  }

  /**
   * Runs an action once, when this cache or its manager is closed; at once, if that has happened.
   * What the action throws is logged.
   */
  public void onClose(Runnable action) {
    context.registration().onClose(action);
  }

  /**
   * Removes every entry and leaves the manager; closing the manager does the same. Waits up to 10
   * seconds for the listener, or until no call has returned for 2 seconds, and then logs how many
   * removals were not delivered. Closing again does nothing.
   */
  @Override
  public void close() {
    context.registration().close();
    tenants.retireAll(); // Another thread may be closing, and not have got this far.
  }

  /** Static, so that the manager does not keep this object, which meters refer to weakly. */
  private static Runnable closing(CacheShrinker<?> tenants, RemovalDispatcher dispatcher) {
    return () -> {
      tenants.retireAll();
      dispatcher.awaitOnClose();
    };
  }

  @SuppressWarnings("EnumOrdinal") // A test keeps the two enums in step.
  private static <K, V> RemovalSink<K, V> sinkFor(RemovalListener<? super K, ? super V> listener) {
    return (group, key, value, reason) ->
        listener.onRemoval(group, key, value, CAUSES[reason.ordinal()]);
  }

  /** The settings of a cache. Not thread-safe. */
  public static final class Builder<K, V> {
    /** The ghost table's usual share of an entry. */
    private static final int GHOST_BYTES = 12;

    private final ShrinkerRegistry registry;
    private final String name;
    private ShrinkerOptions options = ShrinkerOptions.defaults();
    private ToLongBiFunction<? super K, ? super V> weigher;
    private long entryOverhead = -1;
    private long afterWrite = ExpiryScheduler.NEVER;
    private long afterAccess = ExpiryScheduler.NEVER;
    private @Nullable RemovalListener<? super K, ? super V> listener;
    private @Nullable Executor listenerExecutor;
    private @Nullable BiFunction<? super K, ? super V, Duration> expireAfter;
    private long refreshAfter = ExpiryScheduler.NEVER;
    private boolean recordStats;
    private long maximumSize = Long.MAX_VALUE;
    private long maximumBytes = Long.MAX_VALUE;

    private Builder(ShrinkerRegistry registry, String name) {
      this.registry = Objects.requireNonNull(registry, "registry");
      this.name = Objects.requireNonNull(name, "name");
      this.weigher = new SizeEstimator(name);
    }

    /**
     * Sets the function that gives the bytes of a key and its value. It runs once for each put,
     * under no lock. By default their size is estimated.
     */
    public Builder<K, V> weigher(ToLongBiFunction<? super K, ? super V> weigher) {
      this.weigher = Objects.requireNonNull(weigher, "weigher");
      return this;
    }

    /**
     * Sets the bytes charged for each entry on top of its weight. The default is what the cache
     * itself spends on an entry.
     *
     * @throws IllegalArgumentException if negative
     */
    public Builder<K, V> entryOverhead(long bytes) {
      checkArgument(bytes >= 0, "entryOverhead must not be negative, but is %s", bytes);
      this.entryOverhead = bytes;
      return this;
    }

    /**
     * Bounds the entries that each group has in this cache, beside the groups' own limits. A put
     * evicts before it stores, and is refused if pinned entries leave no room. Zero caches nothing.
     *
     * @throws IllegalArgumentException if negative
     */
    public Builder<K, V> maximumSize(long entries) {
      checkArgument(entries >= 0, "maximumSize must not be negative, but is %s", entries);
      this.maximumSize = entries;
      return this;
    }

    /**
     * Bounds each group's {@link CacheView#bytes}, as {@link #maximumSize} bounds its entries. An
     * entry that cannot fit beside the pinned values is refused, and evicts nothing.
     *
     * @throws IllegalArgumentException if negative
     */
    public Builder<K, V> maximumBytes(long bytes) {
      checkArgument(bytes >= 0, "maximumBytes must not be negative, but is %s", bytes);
      this.maximumBytes = bytes;
      return this;
    }

    /**
     * Has each entry expire that long after it was last put.
     *
     * @throws IllegalArgumentException unless positive
     */
    public Builder<K, V> expireAfterWrite(Duration duration) {
      this.afterWrite = nanos("expireAfterWrite", duration);
      return this;
    }

    /**
     * Has each entry expire that long after it was last put or read.
     *
     * @throws IllegalArgumentException unless positive
     */
    public Builder<K, V> expireAfterAccess(Duration duration) {
      this.afterAccess = nanos("expireAfterAccess", duration);
      return this;
    }

    /**
     * Has each entry expire after a lifetime of its own, from its write. Zero means at once. The
     * function runs once for each put or load, under no lock; if it throws, or returns null or a
     * negative duration, that call throws and stores nothing. With {@link #expireAfterWrite} or
     * {@link #expireAfterAccess} too, the earliest time holds.
     */
    public Builder<K, V> expireAfter(BiFunction<? super K, ? super V, Duration> lifetime) {
      this.expireAfter = Objects.requireNonNull(lifetime, "expireAfter");
      return this;
    }

    /**
     * Has a read with a loader reload an entry that was written longer ago than this. The read
     * returns the old value at once, and its loader runs on a thread that the manager keeps for
     * reloads, once at a time for each key. A failure keeps the old value and is logged, and null
     * removes the entry. A write or a removal of the key in the meantime wins.
     *
     * @throws IllegalArgumentException unless positive
     */
    public Builder<K, V> refreshAfterWrite(Duration duration) {
      this.refreshAfter = nanos("refreshAfterWrite", duration);
      return this;
    }

    /**
     * Sets the listener that is told of each value that leaves. While too many removals wait for
     * the listener, puts wait too; they are refused once no call has returned for 2 seconds.
     */
    public Builder<K, V> removalListener(RemovalListener<? super K, ? super V> listener) {
      this.listener = Objects.requireNonNull(listener, "listener");
      this.listenerExecutor = null;
      return this;
    }

    /**
     * Sets the listener, and the executor that runs it in place of the manager's.
     *
     * <p>With {@code Runnable::run}, or any executor that uses the calling thread, the listener
     * runs before the call that removed the value returns, under no lock of the cache. Threads then
     * call the listener at the same time, also for one group. To tell the two kinds of executor
     * apart, {@link #build} submits one empty task.
     */
    public Builder<K, V> removalListener(
        RemovalListener<? super K, ? super V> listener, Executor executor) {
      this.listenerExecutor = Objects.requireNonNull(executor, "executor");
      this.listener = Objects.requireNonNull(listener, "listener");
      return this;
    }

    /** Counts hits and misses, which makes each read write to a counter. */
    public Builder<K, V> recordStats() {
      this.recordStats = true;
      return this;
    }

    /** Sets how reclaim treats the cache: how costly its values are, and where they lie. */
    public Builder<K, V> options(ShrinkerOptions options) {
      this.options = Objects.requireNonNull(options, "options");
      return this;
    }

    /**
     * Registers the cache.
     *
     * @throws IllegalArgumentException if the name is empty
     * @throws IllegalStateException if the manager is closed
     */
    public ShrinkableCache<K, V> build() {
      return new ShrinkableCache<>(this);
    }

    private ExpirySettings times() {
      return new ExpirySettings(afterWrite, afterAccess, refreshAfter);
    }

    private Class<?> nodeClass() {
      return times().nodeClass(expireAfter != null);
    }

    private @Nullable ToLongBiFunction<K, V> lifetimes() {
      BiFunction<? super K, ? super V, Duration> function = expireAfter;
      long longest = afterWrite;
      if (function == null) {
        return null;
      }
      return (key, value) -> {
        Duration lifetime =
            Objects.requireNonNull(function.apply(key, value), "expireAfter returned null");
        return Math.min(
            longest, ExpirySettings.lifetimeNanos("the result of expireAfter", lifetime));
      };
    }

    private long overhead() {
      if (entryOverhead >= 0) {
        return entryOverhead;
      }
      // An entry has two slots of the table on average.
      return SizeEstimator.shallowSizeOf(nodeClass())
          + 2L * SizeEstimator.referenceBytes()
          + GHOST_BYTES;
    }

    private static long nanos(String setting, Duration duration) {
      boolean positive = duration.compareTo(Duration.ZERO) > 0;
      checkArgument(positive, "%s must be positive, but is %s", setting, duration);
      return TimeUnit.NANOSECONDS.convert(duration);
    }
  }
}
