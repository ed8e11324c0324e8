package io.shrinker.spring;

import io.shrinker.spring.ShrinkerProperties.NoTenant;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Applies {@code shrinker.no-tenant} for all the caches of an application. Thread-safe. */
final class NoTenantPolicy {
  private static final Logger LOG = LoggerFactory.getLogger(ShrinkerAutoConfiguration.class);

  private final NoTenant setting;

  /** Without a resolver there are no tenants to keep apart, so there is nothing to warn of. */
  private final AtomicBoolean warningDue;

  NoTenantPolicy(NoTenant setting, boolean hasResolver) {
    this.setting = setting;
    this.warningDue = new AtomicBoolean(hasResolver);
  }

  /** Throws if a call with no tenant must fail. */
  void check(String cacheName) {
    if (setting == NoTenant.FAIL) {
      throw new IllegalStateException(
          "cache '" + cacheName + "' was used with no tenant, and shrinker.no-tenant is 'fail'");
    }
  }

  /** Returns whether a call with no tenant uses the shared entries, or throws if it must fail. */
  boolean admit(String cacheName) {
    check(cacheName);
    if (setting == NoTenant.BYPASS) {
      return false;
    }
    if (warningDue.get() && warningDue.getAndSet(false)) {
      LOG.warn(
          "The TenantResolver gave no tenant for cache '{}' on thread '{}'. All such calls share"
              + " their entries; set shrinker.no-tenant to 'bypass' or 'fail' if they must not."
              + " This is logged once.",
          cacheName,
          Thread.currentThread().getName());
    }
    return true;
  }
}
