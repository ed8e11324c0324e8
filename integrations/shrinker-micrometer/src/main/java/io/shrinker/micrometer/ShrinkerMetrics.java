package io.shrinker.micrometer;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.shrinker.core.MemoryManager;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/**
 * Publishes a manager: its groups, reclaim, budgets and shrinkers.
 *
 * <p>The root and a capped number of other groups have meters. A group gets them when it appears,
 * if the cap allows, and loses them when it is removed. The group that has waited longest then gets
 * meters.
 *
 * <p>All meters go when this binder or the manager is closed; until then the manager keeps them
 * alive. Two managers in one registry need tags that tell them apart. Thread-safe.
 */
public final class ShrinkerMetrics implements MeterBinder, AutoCloseable {
  /** At a dozen series a group, about as many as the rest of a typical service publishes. */
  private static final int DEFAULT_MAX_GROUPS = 100;

  private final MemoryManager manager;
  private final Tags tags;
  private final int maxGroups;

  /** Its monitor guards it and {@link #closed}, and comes before a binding's. */
  private final Map<MeterRegistry, RegistryBinding> bindings = new HashMap<>();

  @GuardedBy("bindings")
  private boolean closed;

  /** Makes a binder with no tags of its own, for the root and up to 100 other groups. */
  public ShrinkerMetrics(MemoryManager manager) {
    this(manager, Tags.empty(), DEFAULT_MAX_GROUPS);
  }

  /**
   * Makes a binder.
   *
   * @param tags added to every meter
   * @param maxGroups how many groups besides the root may have meters at a time
   * @throws IllegalArgumentException if {@code maxGroups} is negative
   */
  public ShrinkerMetrics(MemoryManager manager, Iterable<Tag> tags, int maxGroups) {
    if (maxGroups < 0) {
      throw new IllegalArgumentException("maxGroups must not be negative, but is " + maxGroups);
    }
    this.manager = Objects.requireNonNull(manager, "manager");
    this.tags = Tags.of(Objects.requireNonNull(tags, "tags"));
    this.maxGroups = maxGroups;
  }

  /** Adds the meters. Does nothing if they are there, or this binder or the manager is closed. */
  @Override
  public void bindTo(MeterRegistry registry) {
    Objects.requireNonNull(registry, "registry");
    synchronized (bindings) {
      if (!closed && !bindings.containsKey(registry)) {
        RegistryBinding binding = new RegistryBinding(manager, registry, tags, maxGroups);
        binding.open();
        bindings.put(registry, binding);
      }
    }
  }

  /** Removes the meters from every registry. The manager stays open. Closing again does nothing. */
  @Override
  public void close() {
    synchronized (bindings) {
      closed = true;
      bindings.values().forEach(RegistryBinding::close);
      bindings.clear();
    }
  }
}
