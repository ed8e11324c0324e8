package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.MemoryLimitException;
import io.shrinker.api.Reservation;
import io.shrinker.api.ShrinkerRegistry;

/** Limits for tenants that are made on demand, and working memory for their requests. */
public final class Tenants {
  private Tenants() {}

  /** Returns a group whose children share 512 MiB, and have at most 64 MiB each. */
  public static Group setUp(ShrinkerRegistry memory) {
    Group tenants = memory.root().child("tenants");
    tenants.setLimits(Limits.none().withHigh(448L << 20).withMax(512L << 20));
    tenants.setChildDefaults(Limits.none().withMax(64L << 20));
    return tenants;
  }

  /** Runs a query that needs that many bytes, and returns whether the tenant had room for it. */
  public static boolean runWithin(Group tenant, long bytes, Runnable query) {
    try (Reservation unused = tenant.reserve(bytes)) {
      query.run();
      return true;
    } catch (MemoryLimitException noRoom) {
      return false;
    }
  }
}
