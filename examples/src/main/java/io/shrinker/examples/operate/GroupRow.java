package io.shrinker.examples.operate;

import io.shrinker.api.Limits;
import javax.management.openmbean.CompositeData;
import org.jspecify.annotations.Nullable;

/** One group, as {@code top --json} prints it. A limit that is not set is null. */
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
    @Nullable Long bytesFreedPerSecond) {

  static GroupRow of(CompositeData data) {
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
        null);
  }

  static @Nullable Long unless(long none, long bytes) {
    return bytes == none ? null : bytes;
  }

  /** Adds the rate of reclaim since an earlier reading; none if the group was made again. */
  GroupRow since(GroupRow earlier, long nanos) {
    long freed = bytesFreed - earlier.bytesFreed;
    Long rate = freed < 0 ? null : Math.round(freed * 1e9 / (double) Math.max(1, nanos));
    return new GroupRow(
        path, usage, peak, min, low, high, max, children, childUsage, refusals, bytesFreed, rate);
  }

  /** Returns the parent's path; empty for the root. A slash within a name is always escaped. */
  String parentPath() {
    return path.equals("/") ? "" : path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }
}
