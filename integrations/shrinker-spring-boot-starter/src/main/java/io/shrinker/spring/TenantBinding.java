package io.shrinker.spring;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.core.PriorityOrdered;

/**
 * Fixes the tenant of an annotated method when the method is called.
 *
 * <p>Spring puts and evicts for a future or a publisher on the thread that completes it, which has
 * no tenant or someone else's. Only the lookup of the caches is sure to run on the caller's thread.
 * Binding in {@code CacheManager.getCache} would hand one tenant's entries to all users of a cache
 * that is kept in a field, and a {@code CacheResolver} is bypassed by annotations that name a
 * manager. So Spring's interceptor is replaced by one that differs in that lookup alone.
 */
final class TenantBinding implements BeanPostProcessor, PriorityOrdered {
  private final BeanFactory beans;

  TenantBinding(BeanFactory beans) {
    this.beans = beans;
  }

  /** Any priority comes before the proxy creator, which is what first asks for the interceptor. */
  @Override
  public int getOrder() {
    return LOWEST_PRECEDENCE;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean.getClass() != CacheInterceptor.class) {
      return bean;
    }
    CacheInterceptor original = (CacheInterceptor) bean;
    CacheInterceptor binding = new Interceptor();
    binding.configure(
        original::getErrorHandler, original::getKeyGenerator, original::getCacheResolver, null);
    binding.setCacheOperationSource(original.getCacheOperationSource());
    binding.setBeanFactory(beans);
    return binding;
  }

  private static final class Interceptor extends CacheInterceptor {
    private static final long serialVersionUID = 1;

    @Override
    protected Collection<? extends Cache> getCaches(
        CacheOperationInvocationContext<CacheOperation> context, CacheResolver resolver) {
      Collection<? extends Cache> caches = super.getCaches(context, resolver);
      List<Cache> bound = new ArrayList<>(caches.size());
      for (Cache cache : caches) {
        bound.add(cache instanceof TenantAwareCache ours ? ours.bindTenant() : cache);
      }
      return bound;
    }
  }
}
