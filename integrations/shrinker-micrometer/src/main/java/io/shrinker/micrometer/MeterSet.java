package io.shrinker.micrometer;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.shrinker.api.Limits;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Meters that read one subject and leave their registry together. Micrometer holds the subject
 * weakly, and so does this. Not thread-safe.
 *
 * <p>A filter can give two meters one ID, and the registry then answers the second with the first.
 * Among sets that share {@link #owned}, such a meter stays with the set that added it.
 */
final class MeterSet {
  private final MeterRegistry registry;
  private final Tags tags;
  private final List<Meter> meters = new ArrayList<>();
  private final Set<Meter.Id> owned;

  MeterSet(MeterRegistry registry, Tags tags) {
    this(registry, tags, new HashSet<>());
  }

  private MeterSet(MeterRegistry registry, Tags tags, Set<Meter.Id> owned) {
    this.registry = registry;
    this.tags = tags;
    this.owned = owned;
  }

  /** Returns an empty set that never removes this one's meters. One lock must guard both. */
  MeterSet sibling() {
    return new MeterSet(registry, tags, owned);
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
    keep(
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
    keep(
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
    keep(
        FunctionTimer.builder(name, subject, count, nanos, TimeUnit.NANOSECONDS)
            .description(description)
            .tags(tags)
            .register(registry));
  }

  private void keep(Meter meter) {
    if (owned.add(meter.getId())) {
      meters.add(meter);
    }
  }

  void remove() {
    for (Meter meter : meters) {
      owned.remove(meter.getId());
      registry.remove(meter);
    }
    meters.clear();
  }
}
