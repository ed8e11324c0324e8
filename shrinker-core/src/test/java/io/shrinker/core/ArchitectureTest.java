package io.shrinker.core;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.lang.management.MemoryMXBean;
import java.lang.management.MemoryPoolMXBean;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CORE = importPackage("io.shrinker.core");
  private static final JavaClasses API = importPackage("io.shrinker.api");

  /** From the top down. A package may use only those after it. */
  private static final List<String> LAYERS =
      List.of(
          "core",
          "core.jmx",
          "core.jfr",
          "core.container",
          "core.pressure",
          "core.heap",
          "core.reclaim",
          "core.account",
          "core.callback",
          "core.group",
          "core.schedule",
          "core.report",
          "core.thread",
          "core.bitmap",
          "api.internal",
          "api");

  private static JavaClasses importPackage(String name) {
    // Reading the JDK and the dependencies too would take seconds.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    return new ClassFileImporter()
        .withImportOption(new ImportOption.DoNotIncludeTests())
        .importPackages(name);
  }

  private static int layer(JavaClass type) {
    int layer = LAYERS.indexOf(type.getPackageName().substring("io.shrinker.".length()));
    assertThat(layer).as("the place of %s in LAYERS", type.getPackageName()).isNotNegative();
    return layer;
  }

  @Test
  void eachPackageUsesOnlyThoseBelowIt() {
    for (JavaClass origin : CORE) {
      int layer = layer(origin);
      assertThat(origin.getDirectDependenciesFromSelf())
          .filteredOn(use -> use.getTargetClass().getPackageName().startsWith("io.shrinker."))
          .allMatch(use -> layer(use.getTargetClass()) >= layer);
    }
  }

  @Test
  void theApiDependsOnlyOnTheJdk() {
    classes()
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("io.shrinker.api..", "java..", "org.jspecify..")
        .check(API);
  }

  @Test
  void noTwoClassesShareASimpleName() {
    assertThat(Stream.concat(CORE.stream(), API.stream()).map(JavaClass::getSimpleName))
        .filteredOn(name -> !List.of("", "package-info", "Builder").contains(name))
        .doesNotHaveDuplicates();
  }

  @Test
  void nothingForcesACollectionOrSetsAPoolThreshold() {
    noClasses()
        .should()
        .callMethod(System.class, "gc")
        .orShould()
        .callMethod(Runtime.class, "gc")
        .orShould()
        .callMethod(MemoryMXBean.class, "gc")
        .orShould()
        .callMethod(MemoryPoolMXBean.class, "setUsageThreshold", long.class)
        .orShould()
        .callMethod(MemoryPoolMXBean.class, "setCollectionUsageThreshold", long.class)
        .check(CORE);
  }
}
