package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import io.shrinker.api.GroupStats;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** The bytes that the subjects hold, to be compared with what the manager says that they do. */
final class ExpectedUsage {
  /** The holder under which reservations are entered. */
  static final String RESERVED = "reserved";

  private final Map<Group, Map<String, Long>> entries = new HashMap<>();

  /** Enters bytes under the group, or under its nearest live ancestor. */
  void enter(String holder, Group group, long bytes) {
    if (group.isRemoved()) {
      enter(holder, group.parent().orElseThrow(), bytes);
    } else if (bytes > 0) {
      entries.computeIfAbsent(group, unused -> new HashMap<>()).merge(holder, bytes, Long::sum);
    }
  }

  /** Describes a group of the subtree whose figures differ from the entries by a byte or more. */
  Optional<String> imbalance(Group group) {
    Map<String, Long> held = new HashMap<>(entries.getOrDefault(group, Map.of()));
    long usage = held.values().stream().mapToLong(Long::longValue).sum();
    long reserved = Objects.requireNonNullElse(held.remove(RESERVED), 0L);
    for (Group child : group.children()) {
      Optional<String> below = imbalance(child);
      if (below.isPresent()) {
        return below;
      }
      usage += child.usage();
      reserved += child.stats().reserved();
    }
    GroupStats stats = group.stats();
    if (stats.usage() == usage
        && stats.reserved() == reserved
        && stats.bytesByShrinker().equals(held)) {
      return Optional.empty();
    }
    return Optional.of(
        "%s should use %s, reserve %s and hold %s, but has %s, %s and %s"
            .formatted(
                group.path(),
                usage,
                reserved,
                held,
                stats.usage(),
                stats.reserved(),
                stats.bytesByShrinker()));
  }
}
