package io.shrinker.benchmarks.harness;

import java.util.Locale;
import java.util.Map;

/** Prints figures from one run beside each other. */
public final class Ratios {
  private Ratios() {}

  /** Prints each figure under a title, and the first as a multiple of each of the others. */
  public static void print(String title, Map<String, Double> figures) {
    System.out.printf("%n%s%n", title);
    Map.Entry<String, Double> first = figures.entrySet().iterator().next();
    figures.forEach(
        (name, figure) -> {
          System.out.printf(Locale.ROOT, "  %-22s %12.2f", name, figure);
          if (!name.equals(first.getKey())) {
            System.out.printf(
                Locale.ROOT, "   %s: %.2f x this", first.getKey(), first.getValue() / figure);
          }
          System.out.println();
        });
  }
}
