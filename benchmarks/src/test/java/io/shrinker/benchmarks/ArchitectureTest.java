package io.shrinker.benchmarks;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ArchitectureTest {

  /**
   * Each package under {@code io.shrinker}, and the others that it may use besides the exported
   * ones.
   */
  private static final Map<String, List<String>> MAY_USE =
      Map.ofEntries(
          Map.entry(
              "benchmarks",
              List.of(
                  "benchmarks.cache",
                  "benchmarks.features",
                  "benchmarks.front",
                  "benchmarks.harness",
                  "benchmarks.heap",
                  "benchmarks.hibernate",
                  "benchmarks.hitrate",
                  "benchmarks.lrumap",
                  "benchmarks.reply",
                  "benchmarks.weigher")),
          Map.entry("benchmarks.cache", List.of("benchmarks.harness")),
          Map.entry("benchmarks.features", List.of("benchmarks.harness")),
          Map.entry("benchmarks.front", List.of("benchmarks.harness")),
          Map.entry("benchmarks.hibernate", List.of("benchmarks.harness", "hibernate")),
          Map.entry("benchmarks.lrumap", List.of("benchmarks.harness", "lru.map")),
          Map.entry("benchmarks.reply", List.of("benchmarks.harness")),
          Map.entry("benchmarks.heap", List.of("benchmarks.harness", "caffeine", "guava")),
          Map.entry("benchmarks.weigher", List.of("lru.weight")),
          Map.entry("benchmarks.hitrate", List.of()),
          Map.entry("benchmarks.soak", List.of()),
          Map.entry("benchmarks.harness", List.of()));

  @Test
  void eachPackageUsesOnlyWhatItMay() {
    // Reading the JDK and the dependencies too would take seconds.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    JavaClasses classes =
        new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("/jmh_generated/"))
            .importPackages("io.shrinker.benchmarks");
    assertThat(classes.stream().map(ArchitectureTest::layer)).hasSameElementsAs(MAY_USE.keySet());
    for (JavaClass origin : classes) {
      List<String> allowed = MAY_USE.getOrDefault(layer(origin), List.of());
      assertThat(origin.getDirectDependenciesFromSelf())
          .filteredOn(use -> use.getTargetClass().getPackageName().startsWith("io.shrinker."))
          .filteredOn(
              use ->
                  !List.of(layer(origin), "api", "core", "lru")
                      .contains(layer(use.getTargetClass())))
          .allMatch(use -> allowed.contains(layer(use.getTargetClass())));
    }
  }

  private static String layer(JavaClass type) {
    return type.getPackageName().substring("io.shrinker.".length());
  }
}
