package io.shrinker.spring;

import java.util.List;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Configuration;

/** The applications that the tests start. */
final class Applications {
  // The names of Boot's auto-configurations, in Boot 3 and in Boot 4.
  static final List<String> BOOTS_CACHING =
      List.of(
          "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
          "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration");
  static final List<String> BOOTS_REDIS =
      List.of(
          "org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration",
          "org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration");

  private Applications() {}

  /** Has the starter's auto-configuration alone, which is quick to start. */
  static ApplicationContextRunner bare() {
    return new ApplicationContextRunner()
        .withConfiguration(AutoConfigurations.of(ShrinkerAutoConfiguration.class));
  }

  static ApplicationContextRunner caching() {
    return bare().withUserConfiguration(Caching.class);
  }

  /** Finds the auto-configurations as a real application does, Boot's own included. */
  static ApplicationContextRunner whole() {
    return new ApplicationContextRunner()
        .withPropertyValues("spring.autoconfigure.exclude=" + String.join(",", BOOTS_REDIS))
        .withUserConfiguration(Caching.class, Whole.class);
  }

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  static class Caching {}

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Whole {}
}
