package io.shrinker.spring;

import io.shrinker.spring.CurrentTenant.Scope;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;

/**
 * A cache whose operations are for one tenant, whichever thread runs them. The tenant is set on the
 * thread, so it reaches a {@link TenantAwareCache} through the application's own decorators.
 *
 * <p>It keeps the name and not the group, so that a late eviction still reaches a tenant that was
 * removed and has come back. Thread-safe.
 */
final class TenantBoundCache implements Cache {
  private final Cache target;
  private final CurrentTenant current;
  private final Scope scope;

  TenantBoundCache(Cache target, CurrentTenant current, TenantResolver caller) {
    this.target = target;
    this.current = current;
    this.scope = new Scope(caller, /* overrides= */ true);
  }

  @Override
  public String getName() {
    return target.getName();
  }

  @Override
  public Object getNativeCache() {
    return target.getNativeCache();
  }

  @Override
  public @Nullable ValueWrapper get(Object key) {
    return current.callIn(scope, () -> target.get(key));
  }

  @Override
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    return current.callIn(scope, () -> target.get(key, type));
  }

  /** The loader is the application's method, which must see the thread as it was. */
  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    Scope outer = current.scope();
    return current.callIn(scope, () -> target.get(key, () -> current.callIn(outer, loader::call)));
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    return current.callIn(scope, () -> target.retrieve(key));
  }

  /** A caller that waited for another's load may have its own loader run on the executor. */
  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    Scope inLoader = new Scope(scope.caller(), /* overrides= */ false);
    return current.callIn(
        scope, () -> target.retrieve(key, () -> current.callIn(inLoader, loader::get)));
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    run(() -> target.put(key, value));
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    return current.callIn(scope, () -> target.putIfAbsent(key, value));
  }

  @Override
  public void evict(Object key) {
    run(() -> target.evict(key));
  }

  @Override
  public boolean evictIfPresent(Object key) {
    return current.callIn(scope, () -> target.evictIfPresent(key));
  }

  @Override
  public void clear() {
    run(target::clear);
  }

  @Override
  public boolean invalidate() {
    return current.callIn(scope, target::invalidate);
  }

  private void run(Runnable operation) {
    current.callIn(
        scope,
        () -> {
          operation.run();
          return true;
        });
  }
}
