package io.shrinker.benchmarks.soak;

import io.shrinker.lru.ReplyCache;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** A {@link ReplyCache}, which is often closed in mid-use and replaced in another group. */
final class ReplyCacheSubject implements Subject {
  private static final String NAME = "replies";
  private static final int KEYS = 512;
  private static final Duration YOUNG = Duration.ofMillis(20);

  private final SoakContext context;
  private final AtomicReference<@Nullable Open> current = new AtomicReference<>();

  private record Open(
      Tenant owner, boolean strict, ReplyCache<Integer, Value> cache, Set<Integer> running) {}

  ReplyCacheSubject(SoakContext context) {
    this.context = context;
  }

  @Override
  public void act(Tenant tenant) {
    Open open = current.get();
    if (open == null || context.faults().oneIn(2000)) {
      replace(open(tenant));
      return;
    }
    int key = context.faults().random().nextInt(KEYS);
    try {
      long start = System.nanoTime();
      Value first = execute(open, key);
      Value retry = execute(open, key);
      // Only a reply that this very call made is known to be young.
      boolean young = first.madeAt - start >= 0 && System.nanoTime() - start < YOUNG.toNanos();
      if (young && open.strict() && open.equals(current.get())) {
        context.failures().check(first.equals(retry), "a retry ran again", retry);
      }
    } catch (RejectedExecutionException e) {
      context.failures().check(open.strict(), "a lenient cache refused", e);
    } catch (IllegalStateException e) {
      if (open.equals(current.get())) {
        throw e;
      }
    }
  }

  private Value execute(Open open, int key) {
    Value reply = open.cache().execute(key, () -> call(open, key));
    context.checkOrigin(reply, open.owner().id(), key);
    return reply;
  }

  private Value call(Open open, int key) {
    boolean alone = open.running().add(key);
    context
        .failures()
        .check(alone || !open.equals(current.get()), "two calls at once for key", key);
    try {
      return context.load(open.owner().id(), key);
    } finally {
      open.running().remove(key);
    }
  }

  private Open open(Tenant tenant) {
    ReplyCache.Builder<Integer, Value> builder =
        ReplyCache.<Integer, Value>builder(context.manager(), NAME)
            .weigher((key, value) -> context.weigh(value))
            .minimumAge(YOUNG)
            .expireAfter(YOUNG.multipliedBy(10))
            .initialCapacity(KEYS / 8)
            .growthStep(KEYS / 8);
    boolean strict = context.faults().oneIn(2);
    ReplyCache<Integer, Value> cache = (strict ? builder.strict() : builder).build(tenant.group());
    return new Open(tenant, strict, cache, ConcurrentHashMap.newKeySet());
  }

  private void replace(@Nullable Open next) {
    Open old = current.getAndSet(next);
    if (old != null) {
      old.cache().close();
    }
  }

  /** Enters nothing: at rest the replies soon expire, and then all their bytes must be back. */
  @Override
  public void enter(ExpectedUsage expected) {
    Open open = current.get();
    if (open != null) {
      open.cache().setMaximumCapacity(KEYS); // Trims now, where upkeep would take seconds.
    }
  }

  @Override
  public void release() {
    replace(null);
  }
}
