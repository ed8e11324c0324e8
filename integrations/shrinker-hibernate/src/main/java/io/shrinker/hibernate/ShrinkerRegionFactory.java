package io.shrinker.hibernate;

import io.shrinker.core.MemoryManager;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.hibernate.boot.spi.SessionFactoryOptions;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.spi.DomainDataRegion;
import org.hibernate.cache.spi.QueryResultsRegion;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.TimestampsRegion;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.support.RegionNameQualifier;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.jspecify.annotations.Nullable;

/**
 * Hibernate's second-level cache, with all regions on one heap budget and each tenant in a group of
 * its own. Select it with {@code hibernate.cache.region.factory_class=shrinker}.
 *
 * <p>An instance serves one session factory. Thread-safe.
 */
@SuppressWarnings("serial") // Hibernate's services are Serializable in name only.
public final class ShrinkerRegionFactory implements RegionFactory {
  /**
   * The setting whose value is the {@link MemoryManager} to use, which stays the caller's to close.
   * Session factories without it share a default manager.
   */
  public static final String MEMORY_MANAGER = "hibernate.cache.shrinker.memory_manager";

  /**
   * The setting whose value is the {@link io.shrinker.api.Group} to keep all entries under, in
   * place of {@code /hibernate}. It needs {@link #MEMORY_MANAGER}, and its limits are the caller's
   * to set.
   */
  public static final String GROUP = "hibernate.cache.shrinker.group";

  /** Timestamps only order events, so a counter serves, and a change of the wall clock is moot. */
  private final AtomicLong clock = new AtomicLong();

  private volatile @Nullable String regionPrefix;
  private volatile @Nullable RowStores stores;

  /** Called by Hibernate. */
  public ShrinkerRegionFactory() {}

  /**
   * Returns the manager that holds the regions.
   *
   * @throws IllegalStateException unless the session factory is open
   */
  public MemoryManager memoryManager() {
    return started().memory();
  }

  /** Does not extend {@code AbstractRegionFactory}, whose {@code start} swallows a bad setting. */
  @Override
  public synchronized void start(SessionFactoryOptions options, Map<String, Object> settings) {
    if (stores == null) {
      regionPrefix = options.getCacheRegionPrefix();
      stores = new RowStores(RegionSettings.parse(settings), this::nextTimestamp);
    }
  }

  @Override
  public void stop() {
    RowStores stopped;
    synchronized (this) {
      stopped = stores;
      stores = null;
    }
    if (stopped != null) {
      stopped.close();
    }
  }

  @Override
  public boolean isMinimalPutsEnabledByDefault() {
    return false;
  }

  @Override
  public AccessType getDefaultAccessType() {
    return AccessType.READ_WRITE;
  }

  @Override
  public String qualify(String regionName) {
    String prefix = regionPrefix;
    return prefix == null ? regionName : RegionNameQualifier.INSTANCE.qualify(prefix, regionName);
  }

  @Override
  public long nextTimestamp() {
    return clock.incrementAndGet();
  }

  /** Returns a time that is never reached: a lock lasts as long as its transaction. */
  @Override
  public long getTimeout() {
    return UpdateTimestamps.IN_PROGRESS;
  }

  @Override
  public DomainDataRegion buildDomainDataRegion(
      DomainDataRegionConfig config, DomainDataRegionBuildingContext context) {
    return new DomainRegion(config, this, started());
  }

  @Override
  public QueryResultsRegion buildQueryResultsRegion(
      String regionName, SessionFactoryImplementor sessionFactory) {
    return new QueryRegion(regionName, this, started().create(regionName));
  }

  @Override
  public TimestampsRegion buildTimestampsRegion(
      String regionName, SessionFactoryImplementor sessionFactory) {
    return new UpdateTimestamps(regionName, this);
  }

  private RowStores started() {
    RowStores current = stores;
    if (current == null) {
      throw new IllegalStateException("the session factory has not started, or is closed");
    }
    return current;
  }
}
