package io.shrinker.spring.sample;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.shrinker.spring.TenantResolver;
import io.shrinker.spring.sample.Warehouse.Product;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.stereotype.Service;

/** The cached methods. No key names the tenant: the starter keeps tenants apart. */
@Service
class Catalog {
  private static final long REPORT_MILLIS = 300;
  private static final long QUOTE_MILLIS = 20;

  private final Warehouse warehouse;
  private final TenantResolver tenants;

  Catalog(Warehouse warehouse, TenantResolver tenants) {
    this.warehouse = warehouse;
    this.tenants = tenants;
  }

  @Cacheable("products")
  public @Nullable Product product(int id) {
    return warehouse.product(tenant(), id);
  }

  @CacheEvict("products")
  public void forget(int id) {}

  @CacheEvict(cacheNames = "products", allEntries = true)
  public void forgetAll() {}

  /** Slow, so callers who ask at the same time share one run. */
  @Cacheable(cacheNames = "reports", sync = true)
  public String report(int id) throws InterruptedException {
    Thread.sleep(REPORT_MILLIS);
    return warehouse.read(tenant(), "report", id);
  }

  /** Completes on a thread that knows nothing of the request. */
  @Cacheable("quotes")
  public CompletableFuture<String> quote(int id) {
    String tenant = tenant();
    return CompletableFuture.supplyAsync(
        () -> warehouse.read(tenant, "quote", id),
        CompletableFuture.delayedExecutor(QUOTE_MILLIS, MILLISECONDS));
  }

  private String tenant() {
    return Objects.requireNonNull(tenants.currentTenant(), "tenant");
  }
}
