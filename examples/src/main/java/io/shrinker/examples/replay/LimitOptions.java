package io.shrinker.examples.replay;

import io.shrinker.api.Limits;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** The options that make {@link TenantLimits}. */
final class LimitOptions {
  private static final String LABEL = "[TENANT=]AMOUNT";

  @Option(
      names = "--min",
      paramLabel = LABEL,
      description =
          "What a tenant never loses to the others: a size, a number of entries or a percentage. Without TENANT, for each tenant. May be repeated.")
  private List<String> min = new ArrayList<>();

  @Option(
      names = "--low",
      paramLabel = LABEL,
      description = "What a tenant loses only when nothing else is left.")
  private List<String> low = new ArrayList<>();

  @Option(
      names = "--high",
      paramLabel = LABEL,
      description = "What a tenant is brought back down to after an insert.")
  private List<String> high = new ArrayList<>();

  @Option(names = "--max", paramLabel = LABEL, description = "The most that a tenant may hold.")
  private List<String> max = new ArrayList<>();

  TenantLimits limits(CommandLine line, Unit unit) {
    try {
      return new TenantLimits(unit)
          .add("--min", min, Limits::withMin)
          .add("--low", low, Limits::withLow)
          .add("--high", high, Limits::withHigh)
          .add("--max", max, Limits::withMax);
    } catch (TypeConversionException e) {
      throw new ParameterException(line, e.getMessage(), e);
    }
  }
}
