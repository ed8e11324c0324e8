package io.shrinker.spring;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The tenant of the present thread: what the application's resolver says, unless the thread is
 * working for a call that was made on another. Thread-safe.
 */
final class CurrentTenant {
  private static final TenantResolver NO_RESOLVER = () -> null;

  /**
   * The tenant of the call that a thread is working for.
   *
   * @param overrides true for that call's own cache operations, since a pooled thread may still
   *     have someone else's tenant; false within the method, which may choose a tenant itself
   */
  record Scope(TenantResolver caller, boolean overrides) {}

  @SuppressWarnings("ThreadLocalUsage") // Each application context has tenants of its own.
  private final ThreadLocal<@Nullable Scope> scope = new ThreadLocal<>();

  private final Supplier<@Nullable TenantResolver> lookup;
  private volatile @Nullable TenantResolver resolver;

  /** The lookup is put off, because post-processors need this object before ordinary beans. */
  CurrentTenant(Supplier<@Nullable TenantResolver> lookup) {
    this.lookup = lookup;
  }

  boolean hasResolver() {
    return !resolver().equals(NO_RESOLVER);
  }

  private TenantResolver resolver() {
    TenantResolver known = resolver;
    if (known == null) {
      TenantResolver found = lookup.get();
      known = found == null ? NO_RESOLVER : found;
      resolver = known;
    }
    return known;
  }

  /** Returns the tenant's name, which is not empty, or null if there is none. */
  @Nullable String name() {
    Scope present = scope.get();
    if (present == null || !present.overrides()) {
      String name = resolver().currentTenant();
      if (name != null && !name.isEmpty()) {
        return name;
      }
    }
    return present == null ? null : present.caller().currentTenant();
  }

  /**
   * Returns the present answer, for use on any thread. The resolver's failure is part of the
   * answer, so that it fails only a call that goes on to use one of these caches.
   */
  TenantResolver capture() {
    try {
      String name = name();
      return () -> name;
    } catch (RuntimeException failure) {
      return () -> {
        throw failure;
      };
    }
  }

  @Nullable Scope scope() {
    return scope.get();
  }

  /** Runs an action in a scope, or with null in none. */
  <T extends @Nullable Object, X extends Throwable> T callIn(
      @Nullable Scope inner, Action<T, X> action) throws X {
    Scope outer = scope.get();
    scope.set(inner);
    try {
      return action.call();
    } finally {
      scope.set(outer);
    }
  }

  interface Action<T extends @Nullable Object, X extends Throwable> {
    T call() throws X;
  }
}
