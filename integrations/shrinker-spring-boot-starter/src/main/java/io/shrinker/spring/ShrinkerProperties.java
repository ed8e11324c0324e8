package io.shrinker.spring;

import io.shrinker.api.Limits;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.util.unit.DataSize;

/**
 * The {@code shrinker.*} properties. IDEs show the descriptions below.
 *
 * @param enabled Whether Shrinker manages Spring's caches. If not set, it does unless the
 *     application has set up another provider.
 * @param noTenant What a call with no tenant does.
 * @param caches Settings of single caches, by name: maximum-size, maximum-bytes, expire-after-write
 *     and expire-after-access.
 * @param limits Limits of all caches together.
 * @param tenantDefaults Limits of each tenant.
 * @param tenants Limits of single tenants, by name. What is left out comes from the defaults.
 * @param maxTenants Most tenants kept, besides those named in shrinker.tenants. One more removes a
 *     tenant that has not been used lately, with its entries.
 * @param expireAfterWrite Life of an entry after it was put. Unlimited if not set.
 */
@ConfigurationProperties(prefix = "shrinker", ignoreUnknownFields = false)
record ShrinkerProperties(
    @Nullable Boolean enabled,
    @DefaultValue("shared") NoTenant noTenant,
    @DefaultValue Map<String, CacheSettings> caches,
    @DefaultValue Sizes limits,
    @DefaultValue Sizes tenantDefaults,
    @DefaultValue Map<String, Sizes> tenants,
    @DefaultValue("10000") int maxTenants,
    @Nullable Duration expireAfterWrite) {

  ShrinkerProperties {
    limits.check("shrinker.limits");
    tenantDefaults.check("shrinker.tenant-defaults");
    tenants.forEach(
        (name, sizes) -> {
          String property = "shrinker.tenants." + name;
          if (name.length() > TenantGroups.MAX_NAME_LENGTH) {
            throw invalid(
                property, name, "has over " + TenantGroups.MAX_NAME_LENGTH + " characters");
          }
          sizes.check(property);
        });
    if (maxTenants < 1) {
      throw invalid("shrinker.max-tenants", maxTenants, "must be at least 1");
    }
    requirePositive("shrinker.expire-after-write", expireAfterWrite);
    caches.forEach((name, settings) -> settings.check("shrinker.caches." + name));
  }

  private static void requirePositive(String property, @Nullable Duration duration) {
    if (duration != null && duration.compareTo(Duration.ZERO) <= 0) {
      throw invalid(property, duration, "must be positive");
    }
  }

  private static RuntimeException invalid(String property, Object value, String fault) {
    return new InvalidConfigurationPropertyValueException(property, value, property + " " + fault);
  }

  enum NoTenant {
    /** Use entries that all such calls share. */
    SHARED,

    /** Run the method, and neither read nor write the cache. */
    BYPASS,

    /** Throw an IllegalStateException. */
    FAIL
  }

  /**
   * One cache's settings.
   *
   * @param maximumSize Most entries that each tenant has in this cache.
   * @param maximumBytes Most bytes that each tenant has in this cache.
   * @param expireAfterWrite Life of an entry after it was put.
   * @param expireAfterAccess Life of an entry after it was put or read.
   */
  record CacheSettings(
      @Nullable Long maximumSize,
      @Nullable DataSize maximumBytes,
      @Nullable Duration expireAfterWrite,
      @Nullable Duration expireAfterAccess) {

    /** Changes the settings that are set, and leaves the others. */
    void applyTo(ShrinkableCache.Builder<?, ?> builder) {
      if (maximumSize != null) {
        builder.maximumSize(maximumSize);
      }
      if (maximumBytes != null) {
        builder.maximumBytes(maximumBytes.toBytes());
      }
      if (expireAfterWrite != null) {
        builder.expireAfterWrite(expireAfterWrite);
      }
      if (expireAfterAccess != null) {
        builder.expireAfterAccess(expireAfterAccess);
      }
    }

    /** Returns the settings that a Caffeine spec can give, in its words. */
    List<String> describe() {
      List<String> set = new ArrayList<>();
      if (maximumSize != null) {
        set.add("maximumSize=" + maximumSize + " for each tenant");
      }
      if (expireAfterWrite != null) {
        set.add("expireAfterWrite=" + expireAfterWrite);
      }
      if (expireAfterAccess != null) {
        set.add("expireAfterAccess=" + expireAfterAccess);
      }
      return set;
    }

    private void check(String prefix) {
      if (maximumSize != null && maximumSize < 0) {
        throw invalid(prefix + ".maximum-size", maximumSize, "must not be negative");
      }
      if (maximumBytes != null && maximumBytes.isNegative()) {
        throw invalid(prefix + ".maximum-bytes", maximumBytes, "must not be negative");
      }
      requirePositive(prefix + ".expire-after-write", expireAfterWrite);
      requirePositive(prefix + ".expire-after-access", expireAfterAccess);
    }
  }

  /**
   * One group's limits.
   *
   * @param min Usage that is never reclaimed for the sake of neighbours or the heap.
   * @param low Usage that is reclaimed for others only when nothing unprotected is left.
   * @param high Usage above which entries are evicted in the background.
   * @param max Usage that is never exceeded. A put at this limit evicts first.
   */
  record Sizes(
      @Nullable DataSize min,
      @Nullable DataSize low,
      @Nullable DataSize high,
      @Nullable DataSize max) {

    /** Returns the defaults, changed by the sizes that are set. */
    Limits over(Limits defaults) {
      return Limits.none()
          .withMin(min == null ? defaults.min() : min.toBytes())
          .withLow(low == null ? defaults.low() : low.toBytes())
          .withHigh(high == null ? defaults.high() : high.toBytes())
          .withMax(max == null ? defaults.max() : max.toBytes());
    }

    private void check(String prefix) {
      check(prefix, "max", max);
      check(prefix, "high", high);
      check(prefix, "low", low);
      check(prefix, "min", min);
    }

    private void check(String prefix, String name, @Nullable DataSize size) {
      if (size == null) {
        return;
      }
      if (size.isNegative()) {
        throw invalid(prefix + "." + name, size, "must not be negative");
      }
      if (max != null && size.compareTo(max) > 0) {
        throw invalid(prefix + "." + name, size, "is above " + prefix + ".max, which is " + max);
      }
    }
  }
}
