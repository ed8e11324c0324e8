package io.shrinker.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.Model.Book;
import io.shrinker.hibernate.Model.Invoice;
import io.shrinker.hibernate.Model.Stock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import javax.sql.DataSource;
import org.hibernate.context.spi.CurrentTenantIdentifierResolver;
import org.hibernate.engine.jdbc.connections.spi.AbstractDataSourceBasedMultiTenantConnectionProviderImpl;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

class MultiTenancyTest {
  @Nested
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  class WithADatabaseForEach {
    private final MemoryManager memory = Database.newManager();
    private Database db;
    private Database acme;
    private Database globex;
    private long id;

    @BeforeAll
    void open() {
      db =
          Database.open(
              Map.of(
                  ShrinkerRegionFactory.MEMORY_MANAGER,
                  memory,
                  "hibernate.multi_tenant_connection_provider",
                  new Databases(),
                  "hibernate.hbm2ddl.auto",
                  "none"),
              Book.class);
      acme = db.as("acme");
      globex = db.as("globex");
      for (Database tenant : List.of(acme, globex)) {
        tenant.execute("create table Book (id bigint primary key, amount bigint, isbn varchar)");
        tenant.execute("create table Book_tags (Book_id bigint, tags bigint)");
      }
    }

    @AfterAll
    void close() {
      db.close();
      memory.close();
    }

    @BeforeEach
    void insertTheSameIdentifierForBoth() {
      id++;
      acme.insert(new Book(), id, 1);
      globex.insert(new Book(), id, 2);
      assertReads(acme, 1);
      assertReads(globex, 2);
    }

    private void assertReads(Database tenant, long amount) {
      assertThat(tenant.amount(Book.class, id)).isEqualTo(amount);
      assertThat(tenant.tags(id)).containsOnly(amount);
      assertThat(tenant.byIsbn("isbn-" + id).amount).isEqualTo(amount);
      assertThat(tenant.queryAmount(Book.class, id)).isEqualTo(amount);
    }

    @Test
    void eachTenantHitsItsOwnRowsInItsOwnGroup() {
      assertThat(db.statements(() -> assertReads(acme, 1))).isZero();
      assertThat(db.statements(() -> assertReads(globex, 2))).isZero();
      assertThat(db.tenants().children()).extracting(Group::name).containsOnly("acme", "globex");
      db.tenants().child("acme").remove();
      assertThat(db.statements(() -> assertReads(globex, 2))).isZero();
      assertThat(db.statements(() -> assertReads(acme, 1))).isEqualTo(3);
      assertThat(db.statements(() -> assertReads(acme, 1))).isZero();
    }

    @Test
    void aWriteLeavesAnotherTenantsRowCached() {
      acme.update(Book.class, id, 3);
      assertThat(db.statements(() -> assertThat(globex.amount(Book.class, id)).isEqualTo(2)))
          .isZero();
    }

    @Test
    void anEvictionWithNoTenantReachesAll() {
      assertThat(db.factory.getCache().containsEntity(Book.class, id)).isTrue();
      for (Database tenant : List.of(acme, globex)) {
        tenant.execute("update Book set amount = amount + 10");
        tenant.execute("update Book_tags set tags = tags + 10");
      }
      db.factory.getCache().evictEntityData(Book.class, id);
      db.factory.getCache().evictCollectionData(Book.class.getName() + ".tags", id);
      db.factory.getCache().evictDefaultQueryRegion();
      assertThat(db.factory.getCache().containsEntity(Book.class, id)).isFalse();
      assertReads(acme, 11);
      assertReads(globex, 12);
    }
  }

  @Nested
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  class WithOneDatabase {
    private final MemoryManager memory = Database.newManager();
    private Database db;

    @BeforeAll
    void open() {
      db =
          Database.open(
              Map.of(
                  ShrinkerRegionFactory.MEMORY_MANAGER,
                  memory,
                  "hibernate.tenant_identifier_resolver",
                  new AdminIsRoot(),
                  "hibernate.cache.shrinker.limits.max",
                  "1MB",
                  "hibernate.cache.shrinker.max_tenants",
                  "3",
                  "hibernate.cache.shrinker.tenant_defaults.max",
                  "8KB",
                  "hibernate.cache.shrinker.tenants.example.com.max",
                  "512KB"),
              Invoice.class,
              Stock.class);
    }

    @AfterEach
    void removeTheTenants() {
      db.tenants().children().forEach(Group::remove);
      assertThat(memory.root().usage()).isZero();
    }

    @AfterAll
    void close() {
      db.close();
      memory.close();
    }

    @Test
    void aTenantCannotFindAnothersCachedRow() {
      db.as("acme").insert(new Invoice(), 1, 5);
      assertThat(db.statements(() -> db.as("acme").amount(Invoice.class, 1))).isZero();
      assertThat(db.as("globex").amount(Invoice.class, 1)).isNull();
      assertThat(db.as("").amount(Invoice.class, 1)).isNull();
    }

    @Test
    void aWriteOfASharedRowReachesEveryTenant() {
      db.as("acme").insert(new Stock(), 2, 1);
      assertThat(db.as("globex").amount(Stock.class, 2)).isOne();
      assertThat(db.as("globex").queryAmount(Stock.class, 2)).isOne();
      db.as("acme").update(Stock.class, 2, 2);
      assertThat(db.as("globex").amount(Stock.class, 2)).isEqualTo(2);
      assertThat(db.as("globex").queryAmount(Stock.class, 2)).isEqualTo(2);
    }

    @Test
    void theRootTenantAndTheOwnerSeeEachOthersWrites() {
      db.as("acme").insert(new Invoice(), 3, 1);
      db.as("admin").update(Invoice.class, 3, 2);
      assertThat(db.as("acme").amount(Invoice.class, 3)).isEqualTo(2);
      assertThat(db.as("admin").amount(Invoice.class, 3)).isEqualTo(2);
      db.as("acme").update(Invoice.class, 3, 3);
      assertThat(db.as("admin").amount(Invoice.class, 3)).isEqualTo(3);
    }

    @Test
    void eachTenantKeepsToItsOwnLimits() {
      insertInvoices("example.com", 1_000);
      insertInvoices("acme", 2_000);
      assertThat(db.tenants().child("acme").usage()).isBetween(1L, 8L << 10);
      assertThat(db.tenants().child("example.com").usage()).isGreaterThan(8L << 10);
      assertThat(db.tenants().child("example.com").limits().max()).isEqualTo(512 << 10);
      assertThat(memory.root().child("hibernate").limits().max()).isEqualTo(1 << 20);
    }

    private void insertInvoices(String tenant, long first) {
      db.as(tenant)
          .write(
              session ->
                  LongStream.range(first, first + 100)
                      .forEach(id -> session.persist(new Invoice().with(id, 1))));
    }

    @Test
    void madeUpTenantsDisplaceEachOtherButNoneWithLimitsOfItsOwn() {
      db.as("example.com").insert(new Stock(), 4, 1);
      db.as("promoted").amount(Stock.class, 4);
      db.tenants().child("promoted").setLimits(Limits.none().withMin(1_000));
      for (int i = 0; i < 10; i++) {
        db.as("t" + i).amount(Stock.class, 4);
      }
      assertThat(db.tenants().children())
          .extracting(Group::name)
          .containsOnly("example.com", "promoted", "t7", "t8", "t9");
    }

    @Test
    void anOverlongIdentifierIsRefused() {
      db.as("acme").insert(new Stock(), 5, 1);
      assertThatThrownBy(() -> db.as("x".repeat(257)).amount(Stock.class, 5))
          .hasMessageContaining("may have 256 characters");
    }
  }

  private static final class Databases
      extends AbstractDataSourceBasedMultiTenantConnectionProviderImpl<String> {
    private final Map<String, DataSource> sources = new HashMap<>();

    @Override
    protected DataSource selectAnyDataSource() {
      return selectDataSource("acme");
    }

    @Override
    protected DataSource selectDataSource(String tenant) {
      return sources.computeIfAbsent(tenant, same -> Database.newDataSource());
    }
  }

  static class AdminIsRoot implements CurrentTenantIdentifierResolver<String> {
    @Override
    public String resolveCurrentTenantIdentifier() {
      return "acme";
    }

    @Override
    public boolean validateExistingCurrentSessions() {
      return false;
    }

    @Override
    public boolean isRoot(String tenant) {
      return tenant.equals("admin");
    }
  }
}
