package io.shrinker.core.pressure;

import io.shrinker.core.group.Kind;
import io.shrinker.core.report.Names;
import java.util.Objects;

/** A gauge, its name in the log, and the kind of bytes whose budget it moves. */
public record Source(String name, Kind kind, Gauge gauge) {
  /** Refuses an empty name. */
  public Source {
    if (Objects.requireNonNull(name, "name").isEmpty()) {
      throw new IllegalArgumentException("a pressure source's name must not be empty");
    }
  }

  @Override
  public String toString() {
    return "Pressure source " + Names.escape(name);
  }
}
