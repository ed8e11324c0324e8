package io.shrinker.spring;

import io.shrinker.lru.CacheView;
import io.shrinker.lru.ShrinkableCache;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.interceptor.CacheOperationInvoker.ThrowableWrapper;
import org.springframework.cache.support.AbstractValueAdaptingCache;

/**
 * A {@link ShrinkableCache} as Spring's cache. Each operation asks for the tenant once, as it
 * begins, so an instance may be kept and shared. Thread-safe.
 *
 * <p>With {@code refreshAfterWrite}, the cache calls the loader of a hit later, on another thread.
 * Spring's loader is the rest of the caller's invocation, and relies on the caller's thread-locals:
 * the application's tenant, its request and its user. Only the application could carry those over,
 * and without them the method would store a value that is not this tenant's. So a reload is
 * answered with null, which removes the entry, and the next call runs the method itself.
 */
final class TenantAwareCache extends AbstractValueAdaptingCache {
  private final ShrinkableCache<Object, Object> cache;
  private final TenantGroups groups;
  private final CurrentTenant current;
  private final NoTenantPolicy noTenant;

  TenantAwareCache(
      ShrinkableCache<Object, Object> cache,
      TenantGroups groups,
      CurrentTenant current,
      NoTenantPolicy noTenant) {
    super(/* allowNullValues= */ true);
    this.cache = cache;
    this.groups = groups;
    this.current = current;
    this.noTenant = noTenant;
  }

  @Override
  public String getName() {
    return cache.name();
  }

  @Override
  public ShrinkableCache<Object, Object> getNativeCache() {
    return cache;
  }

  @Override
  protected @Nullable Object lookup(Object key) {
    CacheView<Object, Object> view = view();
    return view == null ? null : view.getIfPresent(key);
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    CacheView<Object, Object> view = view();
    return userValue(view == null ? load(key, loader) : getOrLoad(view, key, loader));
  }

  private @Nullable Object getOrLoad(
      CacheView<Object, Object> view, Object key, Callable<?> loader) {
    CallInProgress call = new CallInProgress();
    try {
      return view.get(key, unused -> call.isOnThisThread() ? load(key, loader) : null);
    } finally {
      call.end();
    }
  }

  private Object load(Object key, Callable<?> loader) {
    try {
      return toStoreValue(loader.call());
    } catch (Exception failure) {
      throw new ValueRetrievalException(key, loader, failure);
    }
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    ValueWrapper hit = get(key);
    return hit == null ? null : CompletableFuture.completedFuture(hit);
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    CacheView<Object, Object> view = view();
    CompletableFuture<Object> stored =
        view == null ? loadAsync(key, loader) : getOrLoadAsync(view, key, loader);
    return stored
        .exceptionallyCompose(failure -> CompletableFuture.failedFuture(loadersOwn(failure)))
        .thenApply(this::userValue);
  }

  /** A caller whose future is incomplete is a waiter, whose loader may yet be needed. */
  private <T> CompletableFuture<Object> getOrLoadAsync(
      CacheView<Object, Object> view, Object key, Supplier<CompletableFuture<T>> loader) {
    CallInProgress call = new CallInProgress();
    CompletableFuture<Boolean> waiting = new CompletableFuture<>();
    CompletableFuture<Object> stored = null;
    try {
      stored =
          view.getAsync(
              key,
              unused ->
                  call.isOnThisThread()
                      ? loadAsync(key, loader)
                      : waiting.thenCompose(
                          waits ->
                              waits
                                  ? loadAsync(key, loader)
                                  : CompletableFuture.completedFuture(null)));
      return stored;
    } finally {
      call.end();
      waiting.complete(stored != null && !stored.isDone());
    }
  }

  /** Fails as {@link #load} does, since a caller of either kind may be waiting for this load. */
  private <T> CompletableFuture<Object> loadAsync(
      Object key, Supplier<CompletableFuture<T>> loader) {
    CompletableFuture<Object> stored;
    try {
      stored = loader.get().thenApply(this::toStoreValue);
    } catch (RuntimeException failure) {
      stored = CompletableFuture.failedFuture(failure);
    }
    return stored.exceptionally(
        failure -> {
          throw new ValueRetrievalException(
              key, loader::get, unwrap(failure, CompletionException.class));
        });
  }

  /** Spring takes these wrappers off only when they are thrown, not when they fail a future. */
  private static Throwable loadersOwn(Throwable failure) {
    Throwable thrown = unwrap(failure, CompletionException.class);
    return unwrap(unwrap(thrown, ValueRetrievalException.class), ThrowableWrapper.class);
  }

  private static Throwable unwrap(Throwable failure, Class<? extends Throwable> wrapper) {
    Throwable cause = failure.getCause();
    return cause != null && wrapper.isInstance(failure) ? cause : failure;
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    CacheView<Object, Object> view = view();
    if (view != null) {
      view.put(key, toStoreValue(value));
    }
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    CacheView<Object, Object> view = view();
    return view == null ? null : toValueWrapper(view.asMap().putIfAbsent(key, toStoreValue(value)));
  }

  @Override
  public void evict(Object key) {
    viewToEvictFrom().ifPresent(view -> view.invalidate(key));
  }

  @Override
  public boolean evictIfPresent(Object key) {
    return viewToEvictFrom().map(view -> view.asMap().remove(key)).isPresent();
  }

  @Override
  public void clear() {
    clear(current.name());
  }

  /** Clearing shows no one a value, and the actuator has no tenant, so no policy forbids it. */
  private void clear(@Nullable String tenant) {
    if (tenant == null) {
      cache.invalidateAll();
    } else {
      existingView(tenant).ifPresent(CacheView::invalidateAll);
    }
  }

  @Override
  public boolean invalidate() {
    String tenant = current.name();
    long size =
        tenant == null ? cache.size() : existingView(tenant).map(CacheView::size).orElse(0L);
    clear(tenant);
    return size > 0;
  }

  /** Returns the present tenant's entries, or null if the call bypasses the cache. */
  private @Nullable CacheView<Object, Object> view() {
    String tenant = current.name();
    return tenant != null || noTenant.admit(getName()) ? groups.use(tenant, cache) : null;
  }

  private Optional<CacheView<Object, Object>> viewToEvictFrom() {
    String tenant = current.name();
    return tenant != null || noTenant.admit(getName()) ? existingView(tenant) : Optional.empty();
  }

  private Optional<CacheView<Object, Object>> existingView(@Nullable String tenant) {
    return groups.find(tenant).map(cache::in);
  }

  // Spring's Cache leaves it to the caller to know a value's type.
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private <T> @Nullable T userValue(@Nullable Object stored) {
    return (T) fromStoreValue(stored);
  }

  /** The thread alone does not identify a call, since a thread for reloads may be a caller too. */
  private static final class CallInProgress {
    /** Not volatile: no other thread can find itself here, whichever value it reads. */
    private @Nullable Thread thread = Thread.currentThread();

    boolean isOnThisThread() {
      return Thread.currentThread().equals(thread);
    }

    void end() {
      thread = null;
    }
  }
}
