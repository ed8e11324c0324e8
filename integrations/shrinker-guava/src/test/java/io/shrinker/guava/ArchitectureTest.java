package io.shrinker.guava;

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

  /** Each package under {@code io.shrinker}, and the others that it may use besides the API. */
  private static final Map<String, List<String>> MAY_USE =
      Map.ofEntries(
          Map.entry("guava", List.of("adapter")),
          Map.entry("adapter", List.of("api.internal", "lru.weight")));

  @Test
  void eachPackageUsesOnlyWhatItMay() {
    // Reading the JDK and the dependencies too would take seconds.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    JavaClasses classes =
        new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("io.shrinker.guava", "io.shrinker.adapter");
    assertThat(classes.stream().map(ArchitectureTest::layer)).hasSameElementsAs(MAY_USE.keySet());
    for (JavaClass origin : classes) {
      List<String> allowed = MAY_USE.getOrDefault(layer(origin), List.of());
      assertThat(origin.getDirectDependenciesFromSelf())
          .filteredOn(use -> use.getTargetClass().getPackageName().startsWith("io.shrinker."))
          .filteredOn(use -> !List.of(layer(origin), "api").contains(layer(use.getTargetClass())))
          .allMatch(use -> allowed.contains(layer(use.getTargetClass())));
    }
  }

  private static String layer(JavaClass type) {
    return type.getPackageName().substring("io.shrinker.".length());
  }
}
