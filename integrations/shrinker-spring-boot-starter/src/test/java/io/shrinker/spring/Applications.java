package io.shrinker.spring;

import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Configuration;

/** The applications that the tests start. */
final class Applications {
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
    return new ApplicationContextRunner().withUserConfiguration(Caching.class, Whole.class);
  }

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  static class Caching {}

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Whole {}
}
