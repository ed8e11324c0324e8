package io.shrinker.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.Model.Book;
import io.shrinker.hibernate.Model.Country;
import io.shrinker.hibernate.Model.Note;
import io.shrinker.hibernate.Model.Parcel;
import io.shrinker.hibernate.Model.Receipt;
import io.shrinker.hibernate.Model.Row;
import io.shrinker.hibernate.Model.Seat;
import io.shrinker.hibernate.Model.SeatId;
import io.shrinker.hibernate.Model.Stock;
import java.util.Map;
import java.util.stream.Stream;
import org.hibernate.CacheMode;
import org.hibernate.Version;
import org.hibernate.stat.CacheRegionStatistics;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each kind of region and each strategy does, one transaction at a time. */
class CachingTest {
  private static MemoryManager memory;
  private static Database db;
  private static long lastId;

  private final long id = nextId();

  @BeforeAll
  static void open() {
    memory = Database.newManager();
    db =
        Database.open(
            Map.of(
                ShrinkerRegionFactory.MEMORY_MANAGER,
                memory,
                "hibernate.cache.use_reference_entries",
                "true"),
            Book.class,
            Stock.class,
            Note.class,
            Receipt.class,
            Country.class,
            Parcel.class,
            Seat.class);
  }

  @AfterAll
  static void close() {
    db.close();
    assertThat(memory.root().usage()).isZero();
    assertThat(memory.shrinkerStats()).isEmpty();
    memory.close();
  }

  @BeforeEach
  void emptyTheCache() {
    memory.root().dropCaches();
  }

  private static long nextId() {
    return ++lastId;
  }

  static Stream<Row> writable() {
    return Stream.of(new Book(), new Stock(), new Note());
  }

  static Stream<Row> all() {
    return Stream.concat(writable(), Stream.of(new Receipt(), new Country()));
  }

  @Test
  void runsOnTheHibernateThatBootBrings() {
    assertThat(Version.getVersionString()).isEqualTo(System.getProperty("expected.hibernate"));
  }

  @ParameterizedTest
  @MethodSource("all")
  void anEntityIsLoadedOnceUntilItIsReclaimed(Row row) {
    db.insert(row, id, 7);
    for (int round = 0; round < 2; round++) {
      memory.root().dropCaches();
      assertThat(db.statements(() -> db.amount(row.getClass(), id))).isOne();
      assertThat(db.statements(() -> assertThat(db.amount(row.getClass(), id)).isEqualTo(7)))
          .isZero();
    }
  }

  @ParameterizedTest
  @MethodSource("writable")
  void aCommitIsCachedUnlessTheStrategyIsNonstrict(Row row) {
    long loads = row instanceof Note ? 1 : 0;
    db.insert(row, id, 1);
    assertThat(db.statements(() -> db.amount(row.getClass(), id))).isEqualTo(loads);
    db.update(row.getClass(), id, 2);
    assertThat(db.statements(() -> assertThat(db.amount(row.getClass(), id)).isEqualTo(2)))
        .isEqualTo(loads);
  }

  @ParameterizedTest
  @MethodSource("all")
  void aDeletedEntityIsGone(Row row) {
    db.insert(row, id, 1);
    db.write(session -> session.remove(session.find(row.getClass(), id)));
    assertThat(db.amount(row.getClass(), id)).isNull();
  }

  @Test
  void aReadOnlyEntityRefusesAnUpdateAndIsCachedAgain() {
    db.insert(new Receipt(), id, 1);
    assertThatThrownBy(() -> db.update(Receipt.class, id, 2)).hasMessageContaining("READ_ONLY");
    assertThat(db.amount(Receipt.class, id)).isOne();
    assertThat(db.statements(() -> db.amount(Receipt.class, id))).isZero();
  }

  @Test
  void aCompositeIdentifierIsComparedByContent() {
    Seat seat = new Seat();
    seat.id = new SeatId(3, "A");
    db.write(session -> session.persist(seat));
    assertThat(db.factory.getCache().containsEntity(Seat.class, new SeatId(3, "A"))).isTrue();
    assertThat(db.factory.getCache().containsEntity(Seat.class, new SeatId(3, "B"))).isFalse();
    assertThat(db.statements(() -> db.read(s -> s.find(Seat.class, new SeatId(3, "A"))))).isZero();
  }

  @Test
  void aCollectionIsCachedUntilItChanges() {
    db.insert(new Book(), id, 1);
    assertThat(db.statements(() -> db.tags(id))).isOne();
    assertThat(db.statements(() -> assertThat(db.tags(id)).containsOnly(1L))).isZero();
    db.write(session -> session.find(Book.class, id).tags.add(2L));
    assertThat(db.tags(id)).containsOnly(1L, 2L);
  }

  @Test
  void aNaturalIdIsCachedAndFollowsItsRow() {
    db.insert(new Book(), id, 1);
    assertThat(db.statements(() -> assertThat(db.byIsbn("isbn-" + id).id).isEqualTo(id))).isZero();
    db.write(session -> session.find(Book.class, id).isbn = "new-" + id);
    assertThat(db.byIsbn("isbn-" + id)).isNull();
    assertThat(db.statements(() -> assertThat(db.byIsbn("new-" + id).id).isEqualTo(id))).isZero();
  }

  @Test
  void aQueryIsCachedUntilItsTableChanges() {
    db.insert(new Stock(), id, 1);
    assertThat(db.statements(() -> db.queryAmount(Stock.class, id))).isOne();
    db.insert(new Note(), id, 1);
    assertThat(db.statements(() -> db.queryAmount(Stock.class, id))).isZero();
    db.update(Stock.class, id, 2);
    assertThat(db.queryAmount(Stock.class, id)).isEqualTo(2);
    db.factory.getCache().evictQueryRegions();
    assertThat(db.statements(() -> db.queryAmount(Stock.class, id))).isOne();
  }

  @ParameterizedTest
  @MethodSource("writable")
  void aRefreshingQueryReplacesARowThatChangedElsewhere(Row row) {
    String name = row.getClass().getSimpleName();
    db.insert(row, id, 1);
    db.amount(row.getClass(), id);
    db.execute("update " + name + " set amount = 2");
    assertThat(db.amount(row.getClass(), id)).isOne();
    db.write(
        session -> {
          session.setCacheMode(CacheMode.REFRESH);
          session.createSelectionQuery("from " + name, row.getClass()).getResultList();
        });
    assertThat(db.statements(() -> assertThat(db.amount(row.getClass(), id)).isEqualTo(2)))
        .isZero();
  }

  @Test
  void aRegionReportsItsEntriesAndIsEvictedWhole() {
    db.insert(new Book(), id, 1);
    db.tags(id);
    CacheRegionStatistics books = db.factory.getStatistics().getDomainDataRegionStatistics("books");
    assertThat(books.getElementCountInMemory()).isEqualTo(2);
    assertThat(books.getSizeInMemory()).isPositive().isLessThan(memory.root().usage());
    db.factory.getCache().evictEntityData(Book.class);
    assertThat(books.getElementCountInMemory()).isZero();
    assertThat(books.getSizeInMemory()).isZero();
  }

  @Test
  void aReferenceEntryIsNotChargedForTheMetamodel() {
    db.insert(new Country(), id, 1);
    Country first = db.read(session -> session.find(Country.class, id));
    assertThat(db.<Country>read(session -> session.find(Country.class, id))).isSameAs(first);
    assertThat(memory.root().usage()).isBetween(64L, 1_000L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aQueryResultIsNotChargedForTheMetamodel(boolean nativeSql) {
    db.insert(new Parcel(), id, 1);
    Runnable query =
        () ->
            db.read(
                session ->
                    (nativeSql
                            ? session.createNativeQuery(
                                "select * from Parcel where id = :id", Parcel.class)
                            : session.createQuery("from Parcel where id = :id", Parcel.class))
                        .setParameter("id", id)
                        .setCacheable(true)
                        .getResultList());
    long before = memory.root().usage();
    query.run();
    assertThat(db.statements(query)).isZero();
    assertThat(memory.root().usage() - before).isBetween(200L, 8_000L);
  }
}
