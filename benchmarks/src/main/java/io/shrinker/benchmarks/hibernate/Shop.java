package io.shrinker.benchmarks.hibernate;

import static org.hibernate.annotations.CacheConcurrencyStrategy.READ_WRITE;

import com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration;
import com.github.benmanes.caffeine.jcache.spi.CaffeineCachingProvider;
import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.ShrinkerRegionFactory;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.MappedSuperclass;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import javax.cache.CacheManager;
import org.h2.jdbcx.JdbcConnectionPool;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.Cache;
import org.hibernate.boot.MetadataSources;
import org.hibernate.boot.registry.StandardServiceRegistryBuilder;

/** Four read-write entities in an H2 database in memory, behind one contender's cache. */
final class Shop implements AutoCloseable {
  static final List<Class<? extends Item>> TYPES =
      List.of(Product.class, Price.class, Customer.class, Supplier.class);

  /** The rows of each entity, numbered from 0. */
  static final int ROWS = 20_000;

  final SessionFactory factory;
  private final JdbcConnectionPool pool = JdbcConnectionPool.create("jdbc:h2:mem:shop", "", "");

  private Shop(Map<String, Object> cacheSettings) {
    MetadataSources sources =
        new MetadataSources(
            new StandardServiceRegistryBuilder()
                .applySetting("hibernate.connection.datasource", pool)
                .applySetting("hibernate.hbm2ddl.auto", "create-only")
                .applySettings(cacheSettings)
                .build());
    TYPES.forEach(sources::addAnnotatedClass);
    factory = sources.buildMetadata().buildSessionFactory();
    for (Class<?> type : TYPES) {
      String fill =
          "insert into %s (id, name, amount) select x, 'item number ' || x, x from system_range(0, %d)"
              .formatted(type.getSimpleName(), ROWS - 1);
      factory.inTransaction(session -> session.createNativeMutationQuery(fill).executeUpdate());
    }
  }

  static Shop onShrinker(MemoryManager memory) {
    return new Shop(
        Map.of(
            "hibernate.cache.region.factory_class",
            "shrinker",
            ShrinkerRegionFactory.MEMORY_MANAGER,
            memory));
  }

  /** Takes each region's size. Values are stored by reference, which is Caffeine's faster way. */
  static Shop onCaffeine(long... sizes) {
    CacheManager caches = new CaffeineCachingProvider().getCacheManager();
    for (int i = 0; i < TYPES.size(); i++) {
      CaffeineConfiguration<Object, Object> region = new CaffeineConfiguration<>();
      region.setStoreByValue(false);
      region.setMaximumSize(OptionalLong.of(sizes[i]));
      caches.createCache(TYPES.get(i).getName(), region);
    }
    return new Shop(
        Map.of(
            "hibernate.cache.region.factory_class", "jcache",
            "hibernate.javax.cache.missing_cache_strategy", "fail",
            "hibernate.javax.cache.cache_manager", caches));
  }

  /** Reads every row of an entity, which caches as many as fit. */
  void loadAll(Class<? extends Item> type) {
    factory.inTransaction(
        session -> session.createSelectionQuery("from " + type.getSimpleName(), type).list());
  }

  @Override
  public void close() {
    factory.close();
    pool.dispose();
  }

  @MappedSuperclass
  abstract static class Item {
    @Id long id;
    String name = "";
    long amount;
  }

  @Entity(name = "Product")
  @Cache(usage = READ_WRITE)
  static class Product extends Item {}

  @Entity(name = "Price")
  @Cache(usage = READ_WRITE)
  static class Price extends Item {}

  @Entity(name = "Customer")
  @Cache(usage = READ_WRITE)
  static class Customer extends Item {}

  @Entity(name = "Supplier")
  @Cache(usage = READ_WRITE)
  static class Supplier extends Item {}
}
