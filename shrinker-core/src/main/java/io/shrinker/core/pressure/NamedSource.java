package io.shrinker.core.pressure;

import io.shrinker.core.group.MemoryType;
import io.shrinker.core.report.NameEscaper;
import java.util.Objects;

/** A source, its name in the log, and the type of memory whose budget it sets. */
public record NamedSource(String name, MemoryType memoryType, BudgetSource delegate) {

  public NamedSource {
    if (Objects.requireNonNull(name, "name").isEmpty()) {
      throw new IllegalArgumentException("a pressure source's name must not be empty");
    }
  }

  @Override
  public String toString() {
    return "Pressure source " + NameEscaper.escape(name);
  }
}
