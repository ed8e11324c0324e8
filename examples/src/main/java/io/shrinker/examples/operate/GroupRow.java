package io.shrinker.examples.operate;

import io.shrinker.api.Limits;
import java.util.LinkedHashMap;
import java.util.Map;
import javax.management.openmbean.CompositeData;
import org.jspecify.annotations.Nullable;

/**
 * One group, as {@code top --json} prints it. A limit that is not set is null, and so is a figure
 * that the group lacks, or that an older library in the other JVM does not give.
 *
 * @param hitRate of the last interval or, if that had no lookups, of all so far
 * @param worth the extra hits a second that one more MiB would bring
 * @param bytesByShrinker largest first
 */
record GroupRow(
    String path,
    long usage,
    long peak,
    @Nullable Long min,
    @Nullable Long low,
    @Nullable Long high,
    @Nullable Long max,
    long children,
    long childUsage,
    long refusals,
    long bytesFreed,
    @Nullable Long bytesFreedPerSecond,
    @Nullable Long hits,
    @Nullable Long misses,
    @Nullable Double hitRate,
    @Nullable Double worth,
    @Nullable Map<String, Long> bytesByShrinker) {

  static GroupRow of(CompositeData data) {
    Map<String, Long> holders = new LinkedHashMap<>();
    boolean counted = false;
    if (data.containsKey("worth")) {
      for (CompositeData holder : (CompositeData[]) data.get("bytesByShrinker")) {
        holders.put((String) holder.get("name"), (Long) holder.get("bytes"));
      }
      counted = !((Double) data.get("hitRate")).isNaN();
    }
    return new GroupRow(
        (String) data.get("path"),
        (Long) data.get("usage"),
        (Long) data.get("peak"),
        unless(0, (Long) data.get("min")),
        unless(0, (Long) data.get("low")),
        unless(Limits.UNLIMITED, (Long) data.get("high")),
        unless(Limits.UNLIMITED, (Long) data.get("max")),
        (Long) data.get("children"),
        (Long) data.get("childUsage"),
        (Long) data.get("refusals"),
        (Long) data.get("bytesFreed"),
        null,
        counted ? (Long) data.get("hits") : null,
        counted ? (Long) data.get("misses") : null,
        counted ? (Double) data.get("hitRate") : null,
        holders.isEmpty() ? null : (Double) data.get("worth"),
        holders.isEmpty() ? null : holders);
  }

  static @Nullable Long unless(long none, long bytes) {
    return bytes == none ? null : bytes;
  }

  /** Adds the rates since an earlier reading; none of reclaim if the group was made again. */
  GroupRow since(GroupRow earlier, long nanos) {
    long freed = bytesFreed - earlier.bytesFreed;
    Long rate = freed < 0 ? null : Math.round(freed * 1e9 / (double) Math.max(1, nanos));
    return new GroupRow(
        path,
        usage,
        peak,
        min,
        low,
        high,
        max,
        children,
        childUsage,
        refusals,
        bytesFreed,
        rate,
        hits,
        misses,
        hitRateSince(earlier),
        worth,
        bytesByShrinker);
  }

  private @Nullable Double hitRateSince(GroupRow earlier) {
    if (hits == null || misses == null || earlier.hits == null || earlier.misses == null) {
      return hitRate;
    }
    long newHits = hits - earlier.hits;
    long newMisses = misses - earlier.misses;
    if (newHits < 0 || newMisses < 0 || newHits + newMisses == 0) {
      return hitRate;
    }
    return (double) newHits / (newHits + newMisses);
  }

  /** Returns the parent's path; empty for the root. A slash within a name is always escaped. */
  String parentPath() {
    return path.equals("/") ? "" : path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }
}
