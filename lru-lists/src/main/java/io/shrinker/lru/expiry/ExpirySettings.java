package io.shrinker.lru.expiry;

import static com.google.common.base.Preconditions.checkArgument;
import static io.shrinker.lru.expiry.ExpiryScheduler.NEVER;

import io.shrinker.lru.expiry.ExpiringNode.BoundedNode;
import io.shrinker.lru.expiry.ExpiringNode.RefreshingNode;
import io.shrinker.lru.table.Node;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** A cache's fixed durations, each in nanoseconds or {@link ExpiryScheduler#NEVER}. */
public record ExpirySettings(long afterWrite, long afterAccess, long refreshAfter) {
  public static final ExpirySettings NONE = new ExpirySettings(NEVER, NEVER, NEVER);

  /** Converts one entry's lifetime. Anything over 292 years becomes never. */
  public static long lifetimeNanos(String subject, Duration lifetime) {
    checkArgument(!lifetime.isNegative(), "%s must not be negative, but is %s", subject, lifetime);
    return TimeUnit.NANOSECONDS.convert(lifetime);
  }

  /** Returns the smallest class of node that holds the times of an entry. */
  public Class<?> nodeClass(boolean ownLifetime) {
    boolean bounded = ownLifetime || afterWrite != NEVER;
    if (refreshAfter != NEVER) {
      return RefreshingNode.class;
    }
    if (bounded && afterAccess != NEVER) {
      return BoundedNode.class;
    }
    return bounded || afterAccess != NEVER ? ExpiringNode.class : Node.class;
  }
}
