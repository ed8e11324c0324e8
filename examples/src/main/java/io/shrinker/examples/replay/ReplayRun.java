package io.shrinker.examples.replay;

import io.shrinker.api.Limits;
import io.shrinker.examples.cli.Progress;
import io.shrinker.examples.trace.Trace;
import io.shrinker.examples.trace.TraceException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One pass over a trace at one capacity, through the cache and its three baselines. */
final class ReplayRun implements AutoCloseable {
  private static final String CHANGED = "the trace changed while it was being replayed";

  /** Only the ratios of the costs count, so their mean becomes a load of 10 ms. */
  private static final double MEAN_LOAD_NANOS = 1e7;

  private final TraceSummary census;
  private final Sizing sizing;
  private final long capacity;
  private final ReplayCache shared;
  private final Baseline caffeine;
  private final Baseline lru;

  /** Null where it would be the shared cache over again. */
  private final @Nullable ReplayCache evenSplit;

  private final Map<String, Integer> indexes = new HashMap<>();
  private final List<Scores> scores = new ArrayList<>();
  private final Scores total = new Scores();
  private final Timeline timeline;
  private long done;

  ReplayRun(TraceSummary census, Sizing sizing, TenantLimits limits, long capacity) {
    this.census = census;
    this.sizing = sizing;
    this.capacity = capacity;
    List<String> tenants = census.tenants();
    for (String tenant : tenants) {
      indexes.put(tenant, scores.size());
      scores.add(new Scores());
    }
    timeline = new Timeline(census);
    caffeine = RepeatableCaffeine.create(capacity, census.heaviest());
    lru = new ExactLru(capacity);
    shared = new ReplayCache(capacity, tenants, i -> limits.of(tenants.get(i), capacity));
    evenSplit =
        tenants.size() == 1 && limits.isEmpty()
            ? null
            : new ReplayCache(capacity, tenants, i -> evenShare(capacity, tenants.size(), i));
  }

  ReplayResult run(Trace trace, Progress progress) throws IOException {
    String label = "Replaying in " + sizing.unit().describe(capacity);
    Trace.CostSink sink =
        (tenant, key, size, cost) -> {
          request(tenant, key, sizing.size(size), cost);
          if (done % TraceSummary.REQUESTS_PER_TICK == 0) {
            progress.show(label, done, census.requests());
          }
        };
    trace.read(sink);
    if (done != census.requests()) {
      throw new TraceException(trace.name() + ": " + CHANGED);
    }
    List<ReplayResult.Tenant> tenants = new ArrayList<>();
    for (int i = 0; i < scores.size(); i++) {
      tenants.add(
          new ReplayResult.Tenant(
              census.tenants().get(i),
              scores.get(i),
              shared.usage(i),
              shared.peak(i),
              shared.refusals(i)));
    }
    return new ReplayResult(capacity, total, tenants, timeline);
  }

  @Override
  public void close() {
    shared.close();
    if (evenSplit != null) {
      evenSplit.close();
    }
  }

  private void request(String name, String key, long size, double cost) {
    Integer tenant = indexes.get(name);
    if (tenant == null || done == census.requests()) {
      throw new TraceException(CHANGED);
    }
    long weight = sizing.weight(size);
    long nanos = census.meanCost() > 0 ? (long) (cost / census.meanCost() * MEAN_LOAD_NANOS) : 0;
    boolean sharedHit = shared.request(tenant, key, weight, nanos);
    boolean caffeineHit = caffeine.request(tenant, key, weight);
    boolean lruHit = lru.request(tenant, key, weight);
    boolean evenSplitHit =
        evenSplit == null ? sharedHit : evenSplit.request(tenant, key, weight, nanos);
    for (Scores each : List.of(scores.get(tenant), total)) {
      each.shared().count(sharedHit, size, cost);
      each.caffeine().count(caffeineHit, size, cost);
      each.lru().count(lruHit, size, cost);
      each.evenSplit().count(evenSplitHit, size, cost);
    }
    timeline.offer(++done, shared);
  }

  /** What does not divide evenly goes to the busiest tenants, so the baseline wastes nothing. */
  private static Limits evenShare(long capacity, int tenants, int index) {
    return Limits.none().withMax(capacity / tenants + (index < capacity % tenants ? 1 : 0));
  }
}
