package io.shrinker.examples;

import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  @Test
  void packagesFormNoCycle() {
    // Reading the JDK and the dependencies too would take seconds, and show no cycle of ours.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    slices()
        .matching("io.shrinker.(**)")
        .should()
        .beFreeOfCycles()
        .check(
            new ClassFileImporter()
                .withImportOption(new ImportOption.DoNotIncludeTests())
                .importPackages("io.shrinker.examples"));
  }
}
