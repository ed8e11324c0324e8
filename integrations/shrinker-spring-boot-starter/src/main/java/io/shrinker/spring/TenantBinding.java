package io.shrinker.spring;

import io.shrinker.lru.ShrinkableCache;
import io.shrinker.spring.CurrentTenant.Scope;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheEvictOperation;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;
import org.springframework.core.PriorityOrdered;

/**
 * Fixes the tenant of an annotated method when the method is called.
 *
 * <p>Spring puts and evicts for a future or a publisher on the thread that completes it, which has
 * no tenant or someone else's. Only the lookup of the caches is sure to run on the caller's thread.
 * Binding in {@code CacheManager.getCache} would hand one tenant's entries to all users of a cache
 * that is kept in a field, and a {@code CacheResolver} is bypassed by annotations that name a
 * manager. So Spring's interceptor is replaced by one that binds the caches in that lookup.
 */
final class TenantBinding implements BeanPostProcessor, PriorityOrdered {
  private final BeanFactory beans;
  private final CurrentTenant current;

  TenantBinding(BeanFactory beans, CurrentTenant current) {
    this.current = current;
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
    CacheInterceptor binding = new Interceptor(current, beans);
    binding.configure(
        original::getErrorHandler, original::getKeyGenerator, original::getCacheResolver, null);
    binding.setCacheOperationSource(original.getCacheOperationSource());
    binding.setBeanFactory(beans);
    return binding;
  }

  private static final class Interceptor extends CacheInterceptor {
    private static final long serialVersionUID = 1;

    private final transient CurrentTenant current;
    private final transient BeanFactory beans;

    /** Looked up once the beans exist. Until then Spring does not cache. */
    private transient volatile @Nullable NoTenantPolicy noTenant;

    Interceptor(CurrentTenant current, BeanFactory beans) {
      this.current = current;
      this.beans = beans;
    }

    @Override
    public void afterSingletonsInstantiated() {
      noTenant = beans.getBean(NoTenantPolicy.class);
      super.afterSingletonsInstantiated();
    }

    @Override
    public @Nullable Object invoke(MethodInvocation invocation) throws Throwable {
      TenantResolver caller = AsyncTenantPropagation.callerOf(invocation);
      return caller == null
          ? super.invoke(invocation)
          : current.callIn(
              new Scope(caller, /* overrides= */ true), () -> super.invoke(invocation));
    }

    @Override
    protected @Nullable Object invokeOperation(CacheOperationInvoker method) {
      Scope scope = current.scope();
      return scope == null || !scope.overrides()
          ? method.invoke()
          : current.callIn(new Scope(scope.caller(), /* overrides= */ false), method::invoke);
    }

    @Override
    protected Collection<? extends Cache> getCaches(
        CacheOperationInvocationContext<CacheOperation> context, CacheResolver resolver) {
      Collection<? extends Cache> caches = super.getCaches(context, resolver);
      TenantResolver caller = current.capture();
      List<Cache> bound = new ArrayList<>(caches.size());
      for (Cache cache : caches) {
        failEarly(cache, caller, context.getOperation());
        bound.add(bind(cache, caller));
      }
      return bound;
    }

    /** A put or an eviction comes after the method, whose effects a failure then cannot undo. */
    private void failEarly(Cache cache, TenantResolver caller, CacheOperation operation) {
      if (cache.getNativeCache() instanceof ShrinkableCache && caller.currentTenant() == null) {
        boolean clears = operation instanceof CacheEvictOperation evict && evict.isCacheWide();
        if (!clears && operation.getCondition().isEmpty()) {
          Objects.requireNonNull(noTenant).check(cache.getName());
        }
      }
    }

    /** Spring's decorator writes at the commit, so the tenant is bound beneath it. */
    private Cache bind(Cache cache, TenantResolver caller) {
      return cache.getClass() == TransactionAwareCacheDecorator.class
          ? new TransactionAwareCacheDecorator(
              bind(((TransactionAwareCacheDecorator) cache).getTargetCache(), caller))
          : new TenantBoundCache(cache, current, caller);
    }
  }
}
