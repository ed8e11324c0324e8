/**
 * Runs Spring's cache annotations on {@link io.shrinker.lru.ShrinkableCache}s, on Boot 3.5 and 4.
 *
 * <p>The starter and {@code @EnableCaching} are enough. A {@link io.shrinker.spring.TenantResolver}
 * bean gives each tenant its own entries and limits, and a {@link
 * io.shrinker.spring.ShrinkerCacheCustomizer} bean changes a cache's settings.
 *
 * <p>The group {@code /spring} takes {@code shrinker.limits}. Beneath it, {@code shared} holds the
 * entries of calls without a tenant, and {@code tenants} has a child for each tenant.
 *
 * <p>Start at {@link io.shrinker.spring.ShrinkerAutoConfiguration}. Uses only the exported types of
 * the libraries and of the Micrometer binders.
 */
@NullMarked
package io.shrinker.spring;

import org.jspecify.annotations.NullMarked;
