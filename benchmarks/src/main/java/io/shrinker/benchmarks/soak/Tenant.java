package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;

/** A group, which may have been removed, and an ID that no other tenant ever has. */
record Tenant(long id, Group group) {}
