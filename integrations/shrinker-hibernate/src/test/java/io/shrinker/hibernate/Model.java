package io.shrinker.hibernate;

import static org.hibernate.annotations.CacheConcurrencyStrategy.NONSTRICT_READ_WRITE;
import static org.hibernate.annotations.CacheConcurrencyStrategy.READ_ONLY;
import static org.hibernate.annotations.CacheConcurrencyStrategy.READ_WRITE;
import static org.hibernate.annotations.CacheConcurrencyStrategy.TRANSACTIONAL;

import jakarta.persistence.Convert;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Entity;
import jakarta.persistence.EnumType;
import jakarta.persistence.Enumerated;
import jakarta.persistence.Id;
import jakarta.persistence.MappedSuperclass;
import jakarta.persistence.Version;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.Instant;
import java.util.HashSet;
import java.util.Set;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.Immutable;
import org.hibernate.annotations.NaturalId;
import org.hibernate.annotations.NaturalIdCache;
import org.hibernate.annotations.TenantId;
import org.hibernate.type.YesNoConverter;

/** The tests' entities. */
final class Model {
  private Model() {}

  @MappedSuperclass
  abstract static class Row {
    @Id long id;
    long amount;

    Row with(long id, long amount) {
      this.id = id;
      this.amount = amount;
      return this;
    }
  }

  @Entity(name = "Book")
  @Cache(usage = READ_WRITE, region = "books")
  @NaturalIdCache
  static class Book extends Row {
    @NaturalId(mutable = true)
    String isbn;

    @ElementCollection
    @Cache(usage = READ_WRITE, region = "books")
    Set<Long> tags = new HashSet<>();

    @Override
    Row with(long id, long amount) {
      isbn = "isbn-" + id;
      tags.add(amount);
      return super.with(id, amount);
    }
  }

  @Entity(name = "Stock")
  @Cache(usage = READ_WRITE)
  static class Stock extends Row {
    @Version int version;
  }

  @Entity(name = "Note")
  @Cache(usage = NONSTRICT_READ_WRITE)
  static class Note extends Row {}

  @Entity(name = "Receipt")
  @Cache(usage = READ_ONLY)
  static class Receipt extends Row {}

  @Entity(name = "Country")
  @Immutable
  @Cache(usage = READ_ONLY, region = "countries")
  static class Country extends Row {}

  @Embeddable
  record SeatId(int line, String letter) implements Serializable {}

  @Entity(name = "Seat")
  @Cache(usage = READ_WRITE)
  static class Seat {
    @EmbeddedId SeatId id;
  }

  /** Has the column types whose descriptors refer to the rest of Hibernate. */
  @Entity(name = "Parcel")
  @Cache(usage = READ_WRITE)
  static class Parcel extends Row {
    @Enumerated(EnumType.STRING)
    DayOfWeek dispatch = DayOfWeek.MONDAY;

    @Convert(converter = YesNoConverter.class)
    boolean fragile;

    String[] labels = {"up"};
    Instant sent = Instant.EPOCH;
  }

  @Entity(name = "Invoice")
  @Cache(usage = READ_WRITE)
  static class Invoice extends Row {
    @TenantId String tenant;
  }

  @Entity(name = "Ledger")
  @Cache(usage = TRANSACTIONAL)
  static class Ledger extends Row {}
}
