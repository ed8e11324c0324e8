package io.shrinker.spring;

import io.shrinker.lru.ShrinkableCache;
import io.shrinker.spring.ShrinkerProperties.CacheSettings;
import java.util.List;
import java.util.TreeSet;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.core.env.Environment;

/** Which caches the properties ask for, and with what settings. Immutable. */
final class CacheConfigurer {
  private static final String CACHE_NAMES = "spring.cache.cache-names";

  private final ShrinkerProperties properties;
  private final List<String> names;
  private final CaffeineSpecProperty spec;

  CacheConfigurer(ShrinkerProperties properties, Environment environment) {
    this.properties = properties;
    // Read by name, because Boot's class for these properties moved between versions.
    Binder binder = Binder.get(environment);
    List<String> listed =
        binder.bind(CACHE_NAMES, Bindable.listOf(String.class)).orElseGet(List::of);
    names = listed.stream().filter(name -> !name.isEmpty()).toList();
    spec =
        CaffeineSpecProperty.parse(
            binder.bind(CaffeineSpecProperty.NAME, String.class).orElseGet(() -> ""));
    for (String name : properties.caches().keySet()) {
      if (!names.isEmpty() && !names.contains(name)) {
        String property = "shrinker.caches." + name;
        throw new InvalidConfigurationPropertyValueException(
            property, name, property + " names a cache that is not in " + CACHE_NAMES);
      }
    }
  }

  /** Returns the only caches there are, or none if any name will do. */
  List<String> names() {
    return names;
  }

  /** Applies the properties, the most specific last. */
  void configure(String name, ShrinkableCache.Builder<Object, Object> builder) {
    spec.settings().applyTo(builder);
    if (properties.expireAfterWrite() != null) {
      builder.expireAfterWrite(properties.expireAfterWrite());
    }
    CacheSettings own = properties.caches().get(name);
    if (own != null) {
      own.applyTo(builder);
    }
  }

  boolean ignoresSomething() {
    return !spec.ignored().isEmpty();
  }

  /** Describes the caches for the line at start-up. */
  String describe() {
    StringBuilder line = new StringBuilder(names.isEmpty() ? "all caches" : "the caches " + names);
    if (!properties.caches().isEmpty()) {
      line.append(", with own settings for ").append(new TreeSet<>(properties.caches().keySet()));
    }
    List<String> taken = spec.settings().describe();
    if (!taken.isEmpty()) {
      line.append(", taking ").append(taken).append(" from " + CaffeineSpecProperty.NAME);
    }
    if (ignoresSomething()) {
      line.append(", ignoring ").append(spec.ignored()).append(" in " + CaffeineSpecProperty.NAME);
    }
    return line.toString();
  }
}
