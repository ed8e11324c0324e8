package io.shrinker.examples.replay;

import io.shrinker.api.Limits;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.LongUnaryOperator;
import java.util.regex.Pattern;
import picocli.CommandLine.TypeConversionException;

/** The limits that the user gave to tenants. A rule for one tenant overrides a rule for each. */
final class TenantLimits {
  /** Stands for each tenant, since none has an empty name. */
  private static final String EACH = "";

  private static final Pattern PERCENTAGE = Pattern.compile("(100|\\d{1,2}(\\.\\d{1,9})?)%");

  private record Rule(
      String option, BiFunction<Limits, Long, Limits> setter, LongUnaryOperator amount) {}

  private final Unit unit;
  private final Map<String, List<Rule>> rules = new LinkedHashMap<>();
  private final List<String> asTyped = new ArrayList<>();

  TenantLimits(Unit unit) {
    this.unit = unit;
  }

  /** Adds an option's values, each {@code AMOUNT} or {@code TENANT=AMOUNT}. */
  TenantLimits add(String option, List<String> values, BiFunction<Limits, Long, Limits> setter) {
    for (String value : values) {
      int split = value.lastIndexOf('='); // the last, as a name may hold one too
      if (split == 0) {
        throw new TypeConversionException(option + ": '" + value + "' has no tenant before the =");
      }
      String tenant =
          split < 0 ? EACH : Normalizer.normalize(value.substring(0, split), Normalizer.Form.NFC);
      List<Rule> own = rules.computeIfAbsent(tenant, unused -> new ArrayList<>());
      if (own.stream().anyMatch(rule -> rule.option().equals(option))) {
        throw new TypeConversionException(
            option + " is given twice for " + (split < 0 ? "each tenant" : "'" + tenant + "'"));
      }
      own.add(new Rule(option, setter, amount(option, value.substring(split + 1).strip())));
      asTyped.add(option + " " + value);
    }
    return this;
  }

  Limits of(String tenant, long capacity) {
    Limits limits = Limits.none();
    for (String scope : List.of(EACH, tenant)) {
      for (Rule rule : rules.getOrDefault(scope, List.of())) {
        limits = rule.setter().apply(limits, rule.amount().applyAsLong(capacity));
      }
    }
    return limits;
  }

  List<String> namedTenants() {
    return rules.keySet().stream().filter(tenant -> !tenant.equals(EACH)).toList();
  }

  boolean isEmpty() {
    return rules.isEmpty();
  }

  @Override
  public String toString() {
    return String.join(" ", asTyped);
  }

  private LongUnaryOperator amount(String option, String text) {
    if (text.endsWith("%")) {
      if (!PERCENTAGE.matcher(text).matches()) {
        throw new TypeConversionException(option + ": '" + text + "' is not from 0% to 100%");
      }
      BigDecimal share = new BigDecimal(text.replace("%", "")).movePointLeft(2);
      return capacity -> share.multiply(BigDecimal.valueOf(capacity)).longValue();
    }
    try {
      long amount = unit.parse(text);
      return capacity -> amount;
    } catch (TypeConversionException e) {
      throw new TypeConversionException(option + ": " + e.getMessage());
    }
  }
}
