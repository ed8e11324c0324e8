package io.shrinker.hibernate;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.hibernate.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** The {@code hibernate.cache.shrinker.*} settings. Null stands for one that is not set. */
record RegionSettings(
    @Nullable MemoryManager memory,
    @Nullable Group group,
    @Nullable Limits limits,
    @Nullable Limits tenantDefaults,
    Map<String, Limits> tenants,
    int maxTenants,
    @Nullable Duration expireAfterWrite) {

  private static final String PREFIX = "hibernate.cache.shrinker.";
  private static final int DEFAULT_MAX_TENANTS = 10_000;
  private static final Pattern TENANT_LIMIT =
      Pattern.compile("tenants\\.(.+)\\.(min|low|high|max)", Pattern.DOTALL);
  private static final Pattern QUANTITY = Pattern.compile("(\\d+)\\h*([a-z]*)");
  private static final Map<String, Long> BYTES =
      Map.of("", 1L, "b", 1L, "kb", 1L << 10, "mb", 1L << 20, "gb", 1L << 30, "tb", 1L << 40);
  private static final Map<String, Long> MILLIS =
      Map.of("ms", 1L, "s", 1_000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);

  /**
   * Reads this module's settings out of all of Hibernate's.
   *
   * @throws CacheException naming a setting that is unknown or has a bad value
   */
  static RegionSettings parse(Map<String, Object> all) {
    Parser parser = new Parser(all);
    MemoryManager memory = parser.instance("memory_manager", MemoryManager.class);
    Group group = parser.instance("group", Group.class);
    if (group != null && (memory == null || !memory.root().equals(rootOf(group)))) {
      throw invalid("group", "must belong to the manager in " + PREFIX + "memory_manager");
    }
    parser.limitsAllowed = group == null;
    Limits limits = parser.limits("limits", Limits.none());
    Limits defaults = parser.limits("tenant_defaults", Limits.none());
    Map<String, Limits> tenants = parser.tenants(defaults == null ? Limits.none() : defaults);
    RegionSettings settings =
        new RegionSettings(
            memory, group, limits, defaults, tenants, parser.maxTenants(), parser.expiry());
    if (!parser.unread.isEmpty()) {
      throw invalid(parser.unread.firstKey(), "is not a known setting");
    }
    return settings;
  }

  private static Group rootOf(Group group) {
    return group.parent().map(RegionSettings::rootOf).orElse(group);
  }

  private static CacheException invalid(String name, String fault) {
    return new CacheException(PREFIX + name + " " + fault);
  }

  /** Takes each setting out as it is read, so that the unknown ones remain. */
  private static final class Parser {
    final TreeMap<String, Object> unread = new TreeMap<>();
    boolean limitsAllowed;

    Parser(Map<?, ?> all) {
      all.forEach(
          (key, value) -> {
            if (key instanceof String name && name.startsWith(PREFIX) && value != null) {
              unread.put(name.substring(PREFIX.length()), value);
            }
          });
    }

    <T> @Nullable T instance(String name, Class<T> type) {
      Object value = unread.remove(name);
      if (value != null && !type.isInstance(value)) {
        throw invalid(
            name,
            "must be a %s object, but is a %s"
                .formatted(type.getSimpleName(), value.getClass().getName()));
      }
      return type.cast(value);
    }

    Map<String, Limits> tenants(Limits defaults) {
      Map<String, Limits> tenants = new HashMap<>();
      for (String name : List.copyOf(unread.keySet())) {
        Matcher limit = TENANT_LIMIT.matcher(name);
        if (limit.matches()) {
          tenants.computeIfAbsent(limit.group(1), id -> limits("tenants." + id, defaults));
        }
      }
      return Map.copyOf(tenants);
    }

    @Nullable Limits limits(String prefix, Limits defaults) {
      int before = unread.size();
      long max = size(prefix + ".max", defaults.max(), Limits.UNLIMITED);
      Limits limits =
          Limits.none()
              .withMax(max)
              .withHigh(size(prefix + ".high", defaults.high(), max))
              .withLow(size(prefix + ".low", defaults.low(), max))
              .withMin(size(prefix + ".min", defaults.min(), max));
      return unread.size() == before ? null : limits;
    }

    private long size(String name, long unset, long max) {
      Object value = unread.remove(name);
      if (value == null) {
        return unset;
      }
      if (!limitsAllowed) {
        throw invalid(
            name,
            "cannot be set, as the groups are not Hibernate's own. Beside the Spring Boot starter,"
                + " use shrinker.limits, shrinker.tenant-defaults and shrinker.tenants");
      }
      long bytes = quantity(value, BYTES);
      if (bytes < 0) {
        throw invalid(name, "must be a size such as 64MB, but is '" + value + "'");
      }
      if (bytes > max) {
        throw invalid(name, "is " + value + ", which is above the max of " + max + " bytes");
      }
      return bytes;
    }

    int maxTenants() {
      Object value = unread.remove("max_tenants");
      long count = value == null ? DEFAULT_MAX_TENANTS : quantity(value, Map.of("", 1L));
      if (count < 1 || count > Integer.MAX_VALUE) {
        throw invalid("max_tenants", "must be from 1 to 2147483647, but is '" + value + "'");
      }
      return (int) count;
    }

    @Nullable Duration expiry() {
      Object value = unread.remove("expire_after_write");
      if (value == null) {
        return null;
      }
      Duration life =
          value instanceof Duration given
              ? given
              : Duration.of(quantity(value, MILLIS), ChronoUnit.MILLIS);
      if (life.compareTo(Duration.ZERO) <= 0) {
        throw invalid(
            "expire_after_write", "must be a positive time such as 10m, but is '" + value + "'");
      }
      return life;
    }

    /** Returns a whole number times its unit, or -1 if that is unreadable or overflows. */
    private static long quantity(Object value, Map<String, Long> units) {
      Matcher parts = QUANTITY.matcher(value.toString().strip().toLowerCase(Locale.ROOT));
      Long unit = parts.matches() ? units.get(parts.group(2)) : null;
      try {
        return unit == null ? -1 : Math.multiplyExact(Long.parseLong(parts.group(1)), unit);
      } catch (NumberFormatException | ArithmeticException tooLarge) {
        return -1;
      }
    }
  }
}
