package io.shrinker.hibernate.bootstrap;

import io.shrinker.hibernate.ShrinkerRegionFactory;
import org.hibernate.boot.registry.StandardServiceRegistryBuilder;
import org.hibernate.cfg.CacheSettings;
import org.hibernate.service.spi.ServiceContributor;

/**
 * Resolves {@code hibernate.cache.region.factory_class=shrinker}.
 *
 * <p>The usual way is to register a named strategy. But Hibernate turns caching on unasked when
 * exactly one provider is registered, so this jar's mere presence would start caching, or stop
 * another provider from being picked. Rewriting the setting affects only those who ask.
 */
public final class ShortNameContributor implements ServiceContributor {
  @Override
  public void contribute(StandardServiceRegistryBuilder registry) {
    if (registry.getSettings().get(CacheSettings.CACHE_REGION_FACTORY) instanceof String name
        && name.strip().equals("shrinker")) {
      registry.applySetting(
          CacheSettings.CACHE_REGION_FACTORY, ShrinkerRegionFactory.class.getName());
    }
  }
}
