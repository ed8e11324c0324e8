package io.shrinker.hibernate;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  @Test
  void eachPackageUsesOnlyWhatItMay() {
    // Reading the JDK and the dependencies too would take seconds.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    JavaClasses classes = new ClassFileImporter().importPath("target/classes");
    noClasses()
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.shrinker.core.*..", "io.shrinker.lru.*..")
        .check(classes);
    noClasses()
        .that()
        .resideInAPackage("io.shrinker.hibernate")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.shrinker.hibernate.bootstrap", "org.springframework..")
        .check(classes);
  }
}
