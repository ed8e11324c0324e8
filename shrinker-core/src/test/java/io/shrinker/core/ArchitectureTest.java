package io.shrinker.core;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.lang.management.MemoryMXBean;
import java.lang.management.MemoryPoolMXBean;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CORE = importCore();

  private static JavaClasses importCore() {
    // Reading the JDK and the dependencies too would take seconds, and show no cycle of ours.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    return new ClassFileImporter()
        .withImportOption(new ImportOption.DoNotIncludeTests())
        .importPackages("io.shrinker.core");
  }

  @Test
  void packagesFormNoCycle() {
    slices().matching("io.shrinker.(**)").should().beFreeOfCycles().check(CORE);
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
