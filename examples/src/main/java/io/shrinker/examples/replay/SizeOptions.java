package io.shrinker.examples.replay;

import io.shrinker.examples.cli.SizeConverter;
import io.shrinker.examples.trace.Trace;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** The options that make a {@link Sizing}. */
final class SizeOptions {
  /** More than a curve needs; each is a pass over the trace, and a table of tenants to keep. */
  private static final int MAX_CAPACITIES = 64;

  @Option(
      names = "--memory",
      split = ",",
      paramLabel = "SIZE",
      description = "Memory for all tenants, such as 64MiB. Several values give a curve.")
  private List<String> memory = new ArrayList<>();

  @Option(
      names = "--entries",
      split = ",",
      paramLabel = "N",
      description = "Entries for all tenants, each of the same weight. Several give a curve.")
  private List<String> entries = new ArrayList<>();

  @Option(
      names = "--entry-size",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "The size of every object, in place of the trace's sizes.")
  private @Nullable Long entrySize;

  @Option(
      names = "--entry-overhead",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "With --memory, bytes to add to each entry (default: 0).")
  private long overhead;

  /** Returns the sizing; {@code defaultMemory} is for when the user names no capacity. */
  Sizing sizing(CommandLine line, List<String> defaultMemory) {
    if (!memory.isEmpty() && !entries.isEmpty()) {
      throw new ParameterException(line, "give --memory or --entries, not both");
    }
    Unit unit = entries.isEmpty() ? Unit.BYTES : Unit.ENTRIES;
    if (unit == Unit.ENTRIES && overhead > 0) {
      throw new ParameterException(line, "--entry-overhead has no meaning with --entries");
    }
    List<String> given = !entries.isEmpty() ? entries : !memory.isEmpty() ? memory : defaultMemory;
    if (given.isEmpty()) {
      throw new ParameterException(line, "give a size, such as --memory 64MiB or --entries 10000");
    }
    SortedSet<Long> capacities = new TreeSet<>();
    String option = "--" + unit.heading();
    for (String text : given) {
      try {
        capacities.add(unit.parse(text));
      } catch (TypeConversionException e) {
        throw new ParameterException(line, option + ": " + e.getMessage(), e);
      }
    }
    if (capacities.first() == 0) {
      throw new ParameterException(line, option + " must be at least 1");
    }
    if (capacities.size() > MAX_CAPACITIES) {
      throw new ParameterException(line, option + " takes at most " + MAX_CAPACITIES + " values");
    }
    return new Sizing(
        unit, List.copyOf(capacities), entrySize == null ? Trace.NO_SIZE : entrySize, overhead);
  }
}
