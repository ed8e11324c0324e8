package io.shrinker.spring;

import org.jspecify.annotations.Nullable;

/**
 * Tells whose entries a cache operation concerns. An application declares at most one such bean.
 *
 * <p>It is asked on the thread that calls the cached method or the cache, on every call, so it must
 * be quick and thread-safe. What it throws fails that call.
 */
@FunctionalInterface
public interface TenantResolver {
  /**
   * Returns the name of this thread's tenant: any text of up to 256 characters, compared exactly.
   * Null or empty means none, and {@code shrinker.no-tenant} then says what the call does.
   */
  @Nullable String currentTenant();
}
