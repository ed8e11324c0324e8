package io.shrinker.adapter;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.api.internal.AllocatingShrinker;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import java.util.function.ToLongBiFunction;
import org.jspecify.annotations.Nullable;

/**
 * The shrinker for one foreign cache in one group.
 *
 * <p>A scan may come on any thread that charges, even from within the cache's own loader, where
 * changing the cache could corrupt or deadlock it. So the cache is changed only on the manager's
 * executor, one batch at a time, and the scanning thread waits for a bounded time.
 */
public final class AdapterShrinker implements AllocatingShrinker {
  /**
   * The shortest period there is: each tick of the manager's timer, and each maintain(). Neither
   * library reports a put, so any longer pause would let an idle cache fill unseen for that long.
   */
  private static final Duration EVERY_TICK = Duration.ofNanos(1);

  /** Half the default callback deadline, so that a slow loader does not get the cache reported. */
  private static final Duration TIMEOUT = Duration.ofMillis(500);

  /**
   * Each batch costs two thread switches and a few allocations, any of which can wait for a whole
   * GC when the heap is full. So a batch is as large as reclaim wants, and ends by time instead.
   */
  private static final ShrinkerOptions OPTIONS = ShrinkerOptions.defaults().withBatch(1 << 20);

  /** What exists only after registration. */
  private record Link(Registration registration, Account account, SampledAccount<?, ?> sampled) {}

  private final Group group;
  private final ForeignCache<?, ?> cache;

  /** Written before the account is first charged or marked. */
  private volatile @Nullable Link link;

  /** A batch that outlasted the wait. Scans of one group never overlap. */
  private volatile @Nullable Future<ScanResult> timedOutBatch;

  private AdapterShrinker(Group group, ForeignCache<?, ?> cache) {
    this.group = group;
    this.cache = cache;
  }

  /**
   * Registers a cache and charges what it holds now. If that fails, nothing stays registered.
   *
   * @param weigher null to estimate
   */
  public static <K, V> Registration attach(
      ShrinkerRegistry registry,
      Group group,
      String name,
      ForeignCache<K, V> cache,
      @Nullable ToLongBiFunction<? super K, ? super V> weigher) {
    AdapterShrinker shrinker = new AdapterShrinker(Objects.requireNonNull(group, "group"), cache);
    Registration registration =
        Objects.requireNonNull(registry, "registry").register(name, shrinker, OPTIONS);
    try {
      Account account = registration.account(group);
      SampledAccount<K, V> sampled =
          new SampledAccount<>(
              name, cache, weigher, account, registration.clock(), registration::inEmergency);
      shrinker.link = new Link(registration, account, sampled);
      // The account and the link come first, so a removal that this check misses calls
      // groupRemoved.
      if (group.isRemoved()) {
        throw new IllegalStateException("group " + group.path() + " has been removed");
      }
      EvictionWarmup.runOnce(cache, group);
      sampled.sample();
      registration.every(EVERY_TICK, sampled::sample);
      return registration;
    } catch (RuntimeException | Error failure) {
      registration.close();
      throw failure;
    }
  }

  @Override
  public long count(Group asked) {
    return asked.equals(group) ? cache.size() : 0;
  }

  @Override
  public ScanResult scan(ScanRequest request) {
    Link present = link;
    if (present == null || !request.group().equals(group)) {
      return ScanResult.of(0, 0);
    }
    Future<ScanResult> earlier = timedOutBatch;
    if (earlier != null) {
      if (!earlier.isDone()) {
        return ScanResult.stop();
      }
      timedOutBatch = null;
      await(earlier); // So that what it threw is reported.
    }
    SampledAccount<?, ?>.Batch batch = present.sampled().newBatch(request);
    Future<ScanResult> running = submit(present.registration().executor(), batch);
    ScanResult result = await(running);
    if (result == null) {
      // Only a batch that has begun is waited for: the executor may have discarded this one.
      timedOutBatch = batch.giveUp() ? running : null;
      return ScanResult.stop();
    }
    if (result.freed() > 0) {
      present.account().uncharge(0); // Tells reclaim that the batch has uncharged all that it will.
    }
    return result;
  }

  /** Clears and detaches the cache. If it were reparented, nothing would ever detach it. */
  @Override
  public void groupRemoved(Group removed) {
    Link present = link;
    if (present != null) {
      try (Registration registration = present.registration()) {
        await(
            submit(
                registration.executor(),
                () -> {
                  cache.clear();
                  return true;
                }));
      }
    }
  }

  static <T> Future<T> submit(Executor executor, Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    executor.execute(task);
    return task;
  }

  /** Returns the result, or null if the work is still going on. */
  static <T> @Nullable T await(Future<T> work) {
    try {
      return Uninterruptibles.getUninterruptibly(work, TIMEOUT);
    } catch (TimeoutException slow) {
      return null;
    } catch (ExecutionException failure) {
      Throwables.throwIfUnchecked(Objects.requireNonNullElse(failure.getCause(), failure));
      throw new IllegalStateException("the cache failed to evict", failure);
    }
  }
}
