package io.shrinker.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.Model.Invoice;
import io.shrinker.spring.TenantResolver;
import jakarta.persistence.EntityManagerFactory;
import javax.sql.DataSource;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.Test;
import org.springframework.boot.Banner;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;

class BesideSpringTest {
  private static ConfigurableApplicationContext run(Class<?> more, String... properties) {
    return new SpringApplicationBuilder(Application.class, more)
        .bannerMode(Banner.Mode.OFF)
        .registerShutdownHook(false)
        .properties(
            "spring.data.jpa.repositories.enabled=false",
            "spring.jpa.hibernate.ddl-auto=create-only",
            "spring.jpa.properties.hibernate.cache.region.factory_class=shrinker",
            "spring.jpa.properties.hibernate.tenant_identifier_resolver=" + Acme.class.getName())
        .properties(properties)
        .run();
  }

  private static void insertInvoice(ConfigurableApplicationContext context) {
    context
        .getBean(EntityManagerFactory.class)
        .unwrap(SessionFactory.class)
        .inTransaction(session -> session.persist(new Invoice().with(1, 1)));
  }

  @Test
  void besideTheStarterATenantHasOneGroupAndOneLimit() {
    try (var context = run(WithStarter.class, "shrinker.tenants.acme.max=1MB")) {
      Group root = context.getBean(MemoryManager.class).root();
      Group acme = root.child("spring").child("tenants").child("acme");
      context.getBean(CacheManager.class).getCache("pages").put("home", "page");
      long ofSpring = acme.usage();
      insertInvoice(context);
      assertThat(ofSpring).isPositive();
      assertThat(acme.usage()).isGreaterThan(ofSpring).isEqualTo(root.usage());
      assertThat(acme.limits().max()).isEqualTo(1 << 20);
    }
  }

  @Test
  void withoutTheStarterItUsesTheApplicationsManager() {
    try (var context =
        run(
            WithManager.class,
            "spring.jpa.properties.hibernate.cache.shrinker.tenant_defaults.max=2MB")) {
      insertInvoice(context);
      Group root = context.getBean(MemoryManager.class).root();
      Group acme = root.child("hibernate").child("tenants").child("acme");
      assertThat(acme.usage()).isPositive();
      assertThat(acme.limits().max()).isEqualTo(2 << 20);
    }
  }

  public static final class Acme extends MultiTenancyTest.AdminIsRoot {}

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Application {
    @Bean
    DataSource dataSource() {
      return Database.newDataSource();
    }

    @Bean
    PersistenceManagedTypes entities() {
      return PersistenceManagedTypes.of(Invoice.class.getName());
    }
  }

  @Configuration(proxyBeanMethods = false)
  static class WithManager {
    @Bean
    MemoryManager memory() {
      return Database.newManager();
    }
  }

  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  static class WithStarter {
    @Bean
    TenantResolver tenantResolver() {
      return () -> "acme";
    }
  }
}
