package io.shrinker.hibernate;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicLong;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.cache.spi.support.AbstractRegion;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * When each table was last written, which decides whether a cached query result is current.
 *
 * <p>Hibernate takes a missing timestamp to mean that the table never changed, so these are in no
 * cache and are never dropped. There is one for each table, shared by all tenants, since tenants
 * may share tables.
 *
 * <p>Hibernate puts a time in the future when a transaction flushes, and the present time when it
 * ends. In a plain map, one writer's end would erase another's flush, and a late put could turn the
 * time back. So each table keeps its open writers, and its time only advances. Thread-safe.
 */
final class UpdateTimestamps extends AbstractRegion implements TimestampsRegion {
  /** What Hibernate adds to the time of a flush. The clock never gets this far. */
  static final long IN_PROGRESS = 1L << 62;

  private final ConcurrentMap<Object, Table> tables = new ConcurrentHashMap<>();
  private final AtomicLong clearedAt = new AtomicLong();

  UpdateTimestamps(String name, RegionFactory factory) {
    super(name, factory);
  }

  @Override
  public @Nullable Object getFromCache(Object space, SharedSessionContractImplementor session) {
    Table table = tables.get(space);
    long time = Math.max(clearedAt.get(), table == null ? 0 : table.lastWrite());
    return time == 0 ? null : time;
  }

  @Override
  public void putIntoCache(Object space, Object time, SharedSessionContractImplementor session) {
    // Not the session: a child session flushes for itself, but its parent ends the transaction.
    Object writer = session.getTransactionCoordinator();
    tables.computeIfAbsent(space, same -> new Table()).update(writer, (Long) time);
  }

  /** Outdates every result. Forgetting the times would make stale results current again. */
  @Override
  public void clear() {
    clearedAt.accumulateAndGet(getRegionFactory().nextTimestamp(), Math::max);
  }

  @Override
  public void destroy() {}

  private final class Table {
    /** Weak, because a session that is abandoned in mid-transaction never reports its end. */
    @GuardedBy("this")
    private final Set<Object> writers = Collections.newSetFromMap(new WeakHashMap<>());

    /** Written under the monitor. {@link #IN_PROGRESS} while there are writers. */
    private volatile long lastWrite;

    synchronized void update(Object writer, long time) {
      if (time >= IN_PROGRESS) {
        writers.add(writer);
      } else {
        writers.remove(writer);
      }
      // The time that was passed may be older than the end of a writer that has overtaken this one.
      lastWrite = writers.isEmpty() ? getRegionFactory().nextTimestamp() : IN_PROGRESS;
    }

    long lastWrite() {
      if (lastWrite == IN_PROGRESS) {
        synchronized (this) {
          if (lastWrite == IN_PROGRESS && writers.isEmpty()) {
            lastWrite = getRegionFactory().nextTimestamp();
          }
        }
      }
      return lastWrite;
    }
  }
}
