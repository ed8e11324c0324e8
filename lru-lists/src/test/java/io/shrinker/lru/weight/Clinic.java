package io.shrinker.lru.weight;

import static io.shrinker.lru.weight.ValueKind.hard;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.hibernate.Hibernate;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/** Hibernate's entities, weighed while their session is open. */
final class Clinic {
  private static final int VETS = 6;

  private final SessionFactory factory =
      new Configuration()
          .addAnnotatedClass(Vet.class)
          .addAnnotatedClass(Specialty.class)
          .setProperty("hibernate.connection.url", "jdbc:h2:mem:clinic")
          .setProperty("hibernate.hbm2ddl.auto", "create")
          .setProperty("hibernate.generate_statistics", "true")
          .setProperty("hibernate.xml_mapping_enabled", "false")
          .buildSessionFactory();

  private Session open;

  @Entity(name = "Specialty")
  public static class Specialty {
    @Id int id;
    String name;
  }

  @Entity(name = "Vet")
  public static class Vet {
    @Id int id;
    String name;

    @ManyToOne(fetch = FetchType.LAZY)
    Vet mentor;

    @ManyToMany Set<Specialty> specialties = new HashSet<>();
  }

  Clinic() {
    factory.inTransaction(
        session -> {
          Vet mentor = null;
          for (int id = 0; id < VETS; id++) {
            Specialty specialty = new Specialty();
            specialty.id = id;
            specialty.name = "specialty " + id;
            session.persist(specialty);
            Vet vet = new Vet();
            vet.id = id;
            vet.name = "vet " + id;
            vet.mentor = mentor;
            vet.specialties.add(specialty);
            session.persist(vet);
            mentor = vet;
          }
        });
  }

  List<ValueKind> kinds() {
    return List.of(
        attached("attached entity", 300, session -> session.find(Vet.class, 1)),
        attached("lazy proxy", 1_000, session -> session.getReference(Vet.class, 1)),
        attached(
            "lazy set behind a wrapper",
            300,
            session -> Collections.unmodifiableSet(session.find(Vet.class, 1).specialties)),
        attached(
            "list of vets with their specialties",
            50,
            session -> {
              List<Vet> vets = new ArrayList<>();
              for (int id = 0; id < VETS; id++) {
                vets.add(session.find(Vet.class, id));
                Hibernate.initialize(vets.get(id).specialties);
              }
              return vets;
            }));
  }

  /** Each session stays open until the next value is made. The last entry is only a string. */
  private ValueKind attached(String name, int entries, Function<Session, Object> query) {
    return hard(
        name,
        entries,
        key -> {
          if (open != null) {
            if (factory.getStatistics().getPrepareStatementCount() > 0) {
              throw new AssertionError("weighing ran a query for " + name);
            }
            open.close();
            open = null;
          }
          if (key == entries - 1) {
            return name;
          }
          open = factory.openSession();
          Object value = query.apply(open);
          factory.getStatistics().clear();
          return value;
        });
  }
}
