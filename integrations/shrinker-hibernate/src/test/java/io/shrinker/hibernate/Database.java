package io.shrinker.hibernate;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.Model.Book;
import io.shrinker.hibernate.Model.Row;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.sql.DataSource;
import org.h2.jdbcx.JdbcDataSource;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.boot.MetadataSources;
import org.hibernate.boot.registry.StandardServiceRegistry;
import org.hibernate.boot.registry.StandardServiceRegistryBuilder;
import org.hibernate.cache.spi.RegionFactory;

/** A session factory on a new H2 database in memory, and short ways to use it. */
final class Database implements AutoCloseable {
  private static final AtomicInteger COUNT = new AtomicInteger();

  final SessionFactory factory;

  /** The tenant of the sessions that this opens. */
  private final String tenant;

  private Database(SessionFactory factory, String tenant) {
    this.factory = factory;
    this.tenant = tenant;
  }

  /** Starts Hibernate with this module as its cache, and with the query cache on. */
  static Database open(Map<String, ?> settings, Class<?>... entities) {
    Map<String, Object> all = new HashMap<>();
    all.put("hibernate.cache.region.factory_class", "shrinker");
    all.put("hibernate.cache.use_query_cache", "true");
    all.putAll(settings);
    return openWithOnly(all, entities);
  }

  static Database openWithOnly(Map<String, Object> settings, Class<?>... entities) {
    StandardServiceRegistry registry =
        new StandardServiceRegistryBuilder()
            .applySetting("hibernate.connection.datasource", newDataSource())
            .applySetting("hibernate.hbm2ddl.auto", "create-only")
            .applySetting("hibernate.generate_statistics", "true")
            .applySettings(settings)
            .build();
    try {
      MetadataSources sources = new MetadataSources(registry).addAnnotatedClasses(entities);
      return new Database(sources.buildMetadata().buildSessionFactory(), null);
    } catch (RuntimeException e) {
      StandardServiceRegistryBuilder.destroy(registry);
      throw e;
    }
  }

  static DataSource newDataSource() {
    JdbcDataSource source = new JdbcDataSource();
    source.setURL("jdbc:h2:mem:db" + COUNT.incrementAndGet() + ";DB_CLOSE_DELAY=-1");
    return source;
  }

  /** Returns a manager that takes nothing back by itself, so that hits can be counted. */
  static MemoryManager newManager() {
    return MemoryManager.builder().watchHeap(false).jmx(false).build();
  }

  Database as(String tenant) {
    return new Database(factory, tenant);
  }

  MemoryManager memory() {
    return managerOf(factory);
  }

  private static MemoryManager managerOf(SessionFactory sessionFactory) {
    RegionFactory regions = sessionFactory.getCache().unwrap(RegionFactory.class);
    MemoryManager memory = ((ShrinkerRegionFactory) regions).memoryManager();
    return memory;
  }

  Group tenants() {
    return memory().root().child("hibernate").child("tenants");
  }

  /** Opens a session and begins a transaction. */
  Session begin() {
    Session session =
        tenant == null
            ? factory.openSession()
            : factory.withOptions().tenantIdentifier((Object) tenant).openSession();
    session.beginTransaction();
    return session;
  }

  <T> T read(Function<Session, T> work) {
    try (Session session = begin()) {
      try {
        T result = work.apply(session);
        session.getTransaction().commit();
        return result;
      } finally {
        if (session.getTransaction().isActive()) {
          session.getTransaction().rollback();
        }
      }
    }
  }

  void write(Consumer<Session> work) {
    read(
        session -> {
          work.accept(session);
          return null;
        });
  }

  void insert(Row row, long id, long amount) {
    write(session -> session.persist(row.with(id, amount)));
  }

  void update(Class<? extends Row> type, long id, long amount) {
    write(session -> session.find(type, id).amount = amount);
  }

  /** Changes the database without Hibernate's knowledge. */
  void execute(String sql) {
    write(
        session ->
            session.doWork(
                connection -> {
                  try (var statement = connection.createStatement()) {
                    statement.execute(sql);
                  }
                }));
  }

  /** Returns a row's amount, or null if there is no such row. */
  Long amount(Class<? extends Row> type, long id) {
    Row row = read(session -> session.find(type, id));
    return row == null ? null : row.amount;
  }

  Set<Long> tags(long id) {
    return read(session -> Set.copyOf(session.find(Book.class, id).tags));
  }

  @SuppressWarnings({"deprecation", "removal"}) // Its successor is not in Hibernate 6.
  Book byIsbn(String isbn) {
    return read(session -> session.bySimpleNaturalId(Book.class).load(isbn));
  }

  long queryAmount(Class<? extends Row> type, long id) {
    return read(session -> queryAmount(session, type, id));
  }

  static long queryAmount(Session session, Class<? extends Row> type, long id) {
    return session
        .createSelectionQuery(
            "select amount from " + type.getSimpleName() + " where id = :id", Long.class)
        .setParameter("id", id)
        .setCacheable(true)
        .getSingleResult();
  }

  /** Returns how many SQL statements an action sends. */
  long statements(Runnable action) {
    long before = factory.getStatistics().getPrepareStatementCount();
    action.run();
    return factory.getStatistics().getPrepareStatementCount() - before;
  }

  @Override
  public void close() {
    factory.close();
  }
}
