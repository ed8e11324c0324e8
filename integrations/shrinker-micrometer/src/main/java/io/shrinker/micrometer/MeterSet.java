package io.shrinker.micrometer;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.shrinker.api.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Meters that read one subject and leave their registry together. Micrometer holds the subject
 * weakly, and so does this. Not thread-safe.
 */
final class MeterSet {
  private final MeterRegistry registry;
  private final Tags tags;
  private final List<Meter> meters = new ArrayList<>();

  MeterSet(MeterRegistry registry, Tags tags) {
    this.registry = registry;
    this.tags = tags;
  }

  /** Returns a limit or a budget as a gauge shows it, so that a share of no limit is 0. */
  static double bound(long bytes) {
    return bytes == Limits.UNLIMITED ? Double.POSITIVE_INFINITY : (double) bytes;
  }

  <T> void gauge(
      String name,
      @Nullable String unit,
      String description,
      T subject,
      ToDoubleFunction<T> value,
      String... moreTags) {
    meters.add(
        Gauge.builder(name, subject, value)
            .baseUnit(unit)
            .description(description)
            .tags(tags.and(moreTags))
            .register(registry));
  }

  <T> void counter(
      String name,
      @Nullable String unit,
      String description,
      T subject,
      ToDoubleFunction<T> count,
      String... moreTags) {
    meters.add(
        FunctionCounter.builder(name, subject, count)
            .baseUnit(unit)
            .description(description)
            .tags(tags.and(moreTags))
            .register(registry));
  }

  <T> void timer(
      String name,
      String description,
      T subject,
      ToLongFunction<T> count,
      ToDoubleFunction<T> nanos) {
    meters.add(
        FunctionTimer.builder(name, subject, count, nanos, TimeUnit.NANOSECONDS)
            .description(description)
            .tags(tags)
            .register(registry));
  }

  void remove() {
    meters.forEach(registry::remove);
    meters.clear();
  }
}
