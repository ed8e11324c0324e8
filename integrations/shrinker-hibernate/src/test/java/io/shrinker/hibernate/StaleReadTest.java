package io.shrinker.hibernate;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.Model.Book;
import io.shrinker.hibernate.Model.Note;
import io.shrinker.hibernate.Model.Row;
import io.shrinker.hibernate.Model.Stock;
import jakarta.transaction.Synchronization;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Transactions that overlap, with the caches emptied at the worst moments. */
class StaleReadTest {
  private static final int ROWS = 4;

  private static MemoryManager memory;
  private static Database db;
  private static long lastId = ROWS;

  private final long id = nextId();

  @BeforeAll
  static void open() {
    memory = Database.newManager();
    db =
        Database.open(
            Map.of(ShrinkerRegionFactory.MEMORY_MANAGER, memory),
            Book.class,
            Stock.class,
            Note.class);
  }

  @AfterAll
  static void close() {
    db.close();
    memory.close();
  }

  private static long nextId() {
    return lastId += 2;
  }

  static Stream<Row> rows() {
    return Stream.of(new Book(), new Stock(), new Note());
  }

  /** Begins a transaction that goes on seeing the database as it is now. */
  private static Session beginSnapshot() {
    Session session = db.begin();
    session.doWork(c -> c.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE));
    session.createNativeQuery("select count(*) from Note", Long.class).getSingleResult();
    return session;
  }

  @ParameterizedTest
  @MethodSource("rows")
  void aSlowReaderCannotPutBackARowWhoseUpdateWasReclaimed(Row row) {
    db.insert(row, id, 1);
    try (Session slow = beginSnapshot()) {
      db.update(row.getClass(), id, 2);
      memory.root().dropCaches();
      assertThat(slow.find(row.getClass(), id).amount).isOne();
      slow.getTransaction().commit();
    }
    assertThat(db.amount(row.getClass(), id)).isEqualTo(2);
  }

  @Test
  void aSlowReaderCannotPutBackADeletedRowOrItsCollection() {
    db.insert(new Book(), id, 1);
    try (Session slow = beginSnapshot()) {
      db.write(session -> session.remove(session.find(Book.class, id)));
      memory.root().dropCaches();
      assertThat(slow.find(Book.class, id).tags).containsOnly(1L);
      slow.getTransaction().commit();
    }
    assertThat(memory.root().usage()).isZero();
    assertThat(db.amount(Book.class, id)).isNull();
  }

  @Test
  void aSlowReaderCannotUndoAnEviction() {
    db.insert(new Stock(), id, 1);
    try (Session slow = beginSnapshot()) {
      db.execute("update Stock set amount = 2 where id = " + id);
      db.factory.getCache().evictEntityData(Stock.class, id);
      assertThat(slow.find(Stock.class, id).amount).isOne();
      slow.getTransaction().commit();
    }
    assertThat(db.amount(Stock.class, id)).isEqualTo(2);
  }

  @Test
  void aTransactionDoesNotReadARowThatIsNewerThanItsSnapshot() {
    db.insert(new Stock(), id, 1);
    try (Session slow = beginSnapshot()) {
      db.update(Stock.class, id, 2);
      assertThat(slow.find(Stock.class, id).amount).isOne();
      slow.getTransaction().commit();
    }
  }

  @ParameterizedTest
  @MethodSource("rows")
  void aSoftLockOutlastsReclaimAndEviction(Row row) {
    db.insert(row, id, 1);
    try (Session writer = db.begin()) {
      writer.find(row.getClass(), id).amount = 2;
      writer.flush();
      writer.clear();
      db.factory.getCache().evictAllRegions();
      memory.root().dropCaches();
      assertThat(writer.find(row.getClass(), id).amount).isEqualTo(2);
      assertThat(db.amount(row.getClass(), id)).isOne();
      assertThat(db.factory.getCache().containsEntity(row.getClass(), id)).isFalse();
      writer.getTransaction().rollback();
    }
    assertThat(db.amount(row.getClass(), id)).isOne();
    assertThat(db.factory.getCache().containsEntity(row.getClass(), id)).isTrue();
  }

  @Test
  void aBulkUpdateKeepsRowsOutUntilItEnds() {
    db.insert(new Stock(), id, 1);
    try (Session slow = beginSnapshot()) {
      db.write(
          writer -> {
            writer.createMutationQuery("update Stock set amount = 2").executeUpdate();
            assertThat(writer.find(Stock.class, id).amount).isEqualTo(2);
            assertThat(db.amount(Stock.class, id)).isOne();
          });
      assertThat(slow.find(Stock.class, id).amount).isOne();
      slow.getTransaction().commit();
    }
    assertThat(db.amount(Stock.class, id)).isEqualTo(2);
  }

  /** Runs an action after the database has committed, but before the cache hears of it. */
  private static void betweenCommitAndCache(Session session, Runnable action) {
    session
        .getTransaction()
        .registerSynchronization(
            new Synchronization() {
              @Override
              public void beforeCompletion() {}

              @Override
              public void afterCompletion(int status) {
                action.run();
                memory.root().dropCaches();
              }
            });
  }

  @Test
  void aWriterThatIsOvertakenAfterItsCommitCachesNothing() {
    db.write(
        first -> {
          first.persist(new Stock().with(id, 1));
          betweenCommitAndCache(first, () -> db.update(Stock.class, id, 2));
        });
    assertThat(db.amount(Stock.class, id)).isEqualTo(2);
    db.write(
        first -> {
          first.find(Stock.class, id).amount = 3;
          betweenCommitAndCache(first, () -> db.update(Stock.class, id, 4));
        });
    assertThat(db.amount(Stock.class, id)).isEqualTo(4);
  }

  @Test
  void aNaturalIdThatMovesToANewRowIsFoundThere() {
    String isbn = "isbn-" + id;
    db.insert(new Book(), id, 1);
    db.write(
        session -> {
          session.remove(session.find(Book.class, id));
          session.flush();
          assertThat(db.byIsbn(isbn).id).isEqualTo(id); // Caches the old row's identifier again.
          Book successor = (Book) new Book().with(id + 1, 1);
          successor.isbn = isbn;
          session.persist(successor);
        });
    assertThat(db.byIsbn(isbn).id).isEqualTo(id + 1);
  }

  @Test
  void aNaturalIdIsNotCachedBeforeItsInsertCommits() {
    String isbn = "isbn-" + id;
    memory.root().dropCaches();
    try (Session writer = db.begin()) {
      writer.persist(new Book().with(id, 2));
      writer.flush();
      writer.clear();
      assertThat(writer.find(Book.class, id).isbn).isEqualTo(isbn);
      assertThat(memory.root().usage()).isZero();
      writer.getTransaction().rollback();
    }
    assertThat(db.byIsbn(isbn)).isNull();
  }

  @Test
  void theUpdateTimestampsOutlastReclaimAndClearing() {
    db.insert(new Stock(), id, 1);
    try (Session slow = beginSnapshot()) {
      db.update(Stock.class, id, 2);
      db.factory.getCache().evictAllRegions();
      db.factory.unwrap(SessionFactoryImplementor.class).getCache().getTimestampsCache().clear();
      assertThat(Database.queryAmount(slow, Stock.class, id)).isOne();
      slow.getTransaction().commit();
    }
    assertThat(db.queryAmount(Stock.class, id)).isEqualTo(2);
    try (Session slow = beginSnapshot()) {
      db.update(Stock.class, id, 3);
      memory.root().dropCaches();
      assertThat(Database.queryAmount(slow, Stock.class, id)).isEqualTo(2);
      slow.getTransaction().commit();
    }
    assertThat(db.queryAmount(Stock.class, id)).isEqualTo(3);
  }

  @Test
  void aQuerySeesItsOwnWriteAfterAnotherWriterOfTheTableHasEnded() {
    db.insert(new Stock(), id, 1);
    db.write(
        writer -> {
          writer.find(Stock.class, id).amount = 2;
          writer.flush();
          db.insert(new Stock(), id + 1, 1);
          assertThat(db.queryAmount(Stock.class, id)).isOne();
          assertThat(Database.queryAmount(writer, Stock.class, id)).isEqualTo(2);
        });
    db.queryAmount(Stock.class, id);
    assertThat(db.statements(() -> db.queryAmount(Stock.class, id))).isZero();
  }

  @Test
  void concurrentTransactionsReadNothingStaleUnderConstantReclaim() {
    for (long row = 0; row < ROWS; row++) {
      for (Row entity : rows().toList()) {
        db.insert(entity, row, 0);
      }
    }
    memory.root().setLimits(Limits.none().withMax(3_000)); // Room for about half of the entries.
    AtomicLongArray committed = new AtomicLongArray(ROWS);
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<CompletableFuture<?>> workers = new ArrayList<>();
      for (int i = 0; i < 2; i++) {
        int seed = i;
        workers.add(CompletableFuture.runAsync(() -> writeRows(seed, committed), threads));
        workers.add(CompletableFuture.runAsync(() -> readRows(seed, committed), threads));
      }
      CompletableFuture.allOf(workers.toArray(CompletableFuture<?>[]::new)).join();
    } finally {
      threads.shutdown();
      memory.root().setLimits(Limits.none());
    }
    for (int row = 0; row < ROWS; row++) {
      checkRow(row, committed.get(row));
      // No lock is left behind: the row is cached again.
      int same = row;
      assertThat(db.statements(() -> checkRow(same, committed.get(same)))).isZero();
    }
  }

  /** Raises the amounts of every other row, and rolls back writes of a negative amount. */
  private static void writeRows(int writer, AtomicLongArray committed) {
    SplittableRandom random = new SplittableRandom(writer);
    for (long step = 1; step <= 100; step++) {
      int row = 2 * random.nextInt(ROWS / 2) + writer;
      long amount = random.nextInt(5) == 0 ? -step : step;
      try (Session session = db.begin()) {
        rows().forEach(entity -> session.find(entity.getClass(), (long) row).amount = amount);
        Book book = session.find(Book.class, (long) row);
        book.tags.clear();
        book.tags.add(amount);
        session.flush();
        memory.root().reclaim(500);
        if (amount < 0) {
          session.getTransaction().rollback();
        } else {
          session.getTransaction().commit();
          committed.set(row, amount);
        }
      }
      checkRow(row, committed.get(row));
    }
  }

  private static void readRows(int reader, AtomicLongArray committed) {
    SplittableRandom random = new SplittableRandom(100 + reader);
    for (int step = 0; step < 200; step++) {
      int row = random.nextInt(ROWS);
      checkRow(row, committed.get(row));
      if (random.nextInt(8) == 0) {
        memory.root().dropCaches();
      }
    }
  }

  private static void checkRow(long row, long least) {
    assertThat(
            List.of(
                db.amount(Stock.class, row),
                db.amount(Note.class, row),
                db.byIsbn("isbn-" + row).amount,
                db.tags(row).iterator().next(),
                db.queryAmount(Stock.class, row)))
        .allMatch(amount -> amount >= least, "at least " + least);
  }
}
