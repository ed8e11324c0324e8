package example;

import io.shrinker.hibernate.ShrinkerRegionFactory;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cfg.Configuration;

/** Stores 20 MB of cached rows, reads each after its write, and prints the hits and the peak. */
public class Main {
  public static void main(String[] args) {
    Configuration configuration =
        new Configuration()
            .addAnnotatedClass(Page.class)
            .setProperty("hibernate.connection.url", "jdbc:h2:mem:pages")
            .setProperty("hibernate.hbm2ddl.auto", "create-only")
            .setProperty("hibernate.generate_statistics", "true")
            .setProperty("hibernate.cache.region.factory_class", "shrinker")
            .setProperty("hibernate.cache.shrinker.limits.max", "8MB");
    try (SessionFactory factory = configuration.buildSessionFactory()) {
      for (int id = 0; id < 200; id++) {
        Page page = new Page();
        page.id = id;
        page.content = new byte[100_000];
        factory.inTransaction(session -> session.persist(page));
        factory.inSession(session -> session.find(Page.class, page.id));
      }
      var regions = (ShrinkerRegionFactory) factory.getCache().unwrap(RegionFactory.class);
      long hits = factory.getStatistics().getSecondLevelCacheHitCount();
      System.out.println(hits + " " + regions.memoryManager().root().stats().peak());
    }
  }

  @Entity(name = "Page")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE)
  public static class Page {
    @Id int id;

    @Column(length = 100_000)
    byte[] content;
  }
}
