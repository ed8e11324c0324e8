package io.shrinker.lru;

import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.shrinker.lru.removal.RemovalReason;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String EXPORTED = "io.shrinker.lru";

  /** What each sub-package may use. The exported package may use them all. */
  private static final Map<String, Set<String>> LAYERS =
      Map.ofEntries(
          entry("cache", Set.of("removal", "expiry", "table", "policy", "concurrent")),
          entry("removal", Set.of("concurrent")),
          entry("expiry", Set.of("table", "policy")),
          entry("table", Set.of("policy")),
          entry("list", Set.of("concurrent")),
          entry("map", Set.of("weight", "concurrent")),
          entry("reply", Set.of("map", "weight", "concurrent")),
          entry("policy", Set.of()),
          entry("front", Set.of()),
          entry("weight", Set.of()),
          entry("concurrent", Set.of()));

  private static final JavaClasses LRU = importMain(EXPORTED);

  private static JavaClasses importMain(String... packages) {
    // Reading the JDK and the dependencies too would take seconds, and show no fault of ours.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    return new ClassFileImporter()
        .withImportOption(new ImportOption.DoNotIncludeTests())
        .importPackages(packages);
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching("io.shrinker.(**)").should().beFreeOfCycles().check(LRU);
  }

  @Test
  void everySubPackageHasALayer() {
    assertThat(LRU.stream().map(ArchitectureTest::layerOf).filter(layer -> !layer.equals(EXPORTED)))
        .hasSameElementsAs(LAYERS.keySet());
  }

  @Test
  void subPackagesUseOnlyTheLayersBelowThem() {
    assertThat(
            LRU.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(ArchitectureTest::breaksLayers)
                .map(Dependency::getDescription))
        .isEmpty();
  }

  private static boolean breaksLayers(Dependency dependency) {
    String from = layerOf(dependency.getOriginClass());
    JavaClass target = dependency.getTargetClass();
    return !from.equals(EXPORTED)
        && target.getPackageName().startsWith(EXPORTED)
        && !from.equals(layerOf(target))
        && !LAYERS.getOrDefault(from, Set.of()).contains(layerOf(target));
  }

  private static String layerOf(JavaClass type) {
    return type.getPackageName().replace(EXPORTED + ".", "");
  }

  @Test
  void noTwoClassesOfTheLibrariesShareASimpleName() {
    JavaClasses others = importMain("io.shrinker.api", "io.shrinker.core");
    assertThat(
            Stream.concat(LRU.stream(), others.stream())
                .filter(
                    type -> !type.isAnonymousClass() && !type.isEquivalentTo(GroupLru.Node.class))
                .map(JavaClass::getSimpleName)
                .filter(name -> !name.equals("Builder") && !name.equals("package-info")))
        .contains("ShrinkableCache", "Shrinker", "MemoryManager")
        .doesNotHaveDuplicates();
  }

  @Test
  void theInternalRemovalReasonsMirrorTheExportedCauses() {
    assertThat(Arrays.toString(RemovalReason.values()))
        .isEqualTo(Arrays.toString(RemovalCause.values()));
  }
}
