package io.shrinker.spring;

import io.shrinker.spring.CurrentTenant.Scope;
import org.aopalliance.intercept.MethodInterceptor;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.Advisor;
import org.springframework.aop.Pointcut;
import org.springframework.aop.ProxyMethodInvocation;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.scheduling.annotation.AsyncAnnotationAdvisor;

/**
 * Carries the caller's tenant to the thread that runs an {@code @Async} method.
 *
 * <p>Spring puts the advice that changes threads before all others, so caching never sees the
 * caller's thread. This adds an advice on each side of that one, and the tenant travels on the
 * invocation. A {@code TaskDecorator} would reach only Boot's own executor, and would displace the
 * application's decorator. This post-processor has no order, so it runs after Spring's.
 */
final class AsyncTenantPropagation implements BeanPostProcessor {
  private static final String CALLER = AsyncTenantPropagation.class.getName();

  private final CurrentTenant current;

  AsyncTenantPropagation(CurrentTenant current) {
    this.current = current;
  }

  /** Returns the caller's tenant if the invocation has changed threads, or else null. */
  static @Nullable TenantResolver callerOf(MethodInvocation invocation) {
    return invocation instanceof ProxyMethodInvocation proxied
        ? (TenantResolver) proxied.getUserAttribute(CALLER)
        : null;
  }

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean instanceof Advised proxy && !proxy.isFrozen()) {
      Advisor[] advisors = proxy.getAdvisors();
      for (int i = advisors.length - 1; i >= 0; i--) {
        if (advisors[i] instanceof AsyncAnnotationAdvisor async) {
          proxy.addAdvisor(i + 1, advisor(async.getPointcut(), this::afterHandOver));
          proxy.addAdvisor(i, advisor(async.getPointcut(), this::beforeHandOver));
        }
      }
    }
    return bean;
  }

  private static Advisor advisor(Pointcut pointcut, MethodInterceptor advice) {
    return new DefaultPointcutAdvisor(pointcut, advice);
  }

  private @Nullable Object beforeHandOver(MethodInvocation invocation) throws Throwable {
    if (invocation instanceof ProxyMethodInvocation proxied) {
      proxied.setUserAttribute(CALLER, current.capture());
    }
    return invocation.proceed();
  }

  private @Nullable Object afterHandOver(MethodInvocation invocation) throws Throwable {
    TenantResolver caller = callerOf(invocation);
    return current.callIn(
        caller == null ? null : new Scope(caller, /* overrides= */ false), invocation::proceed);
  }
}
