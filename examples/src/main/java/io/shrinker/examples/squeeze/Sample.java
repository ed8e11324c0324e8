package io.shrinker.examples.squeeze;

import java.util.List;

/**
 * One moment of a run. The counts are totals so far.
 *
 * @param heapUsedBytes what the JVM reports, garbage included
 * @param applicationBytes what the application really holds, not the manager's estimate
 */
record Sample(
    long millis,
    Phase phase,
    long heapUsedBytes,
    long applicationBytes,
    long budgetBytes,
    List<Long> tenantBytes,
    long requests,
    long misses,
    long emergencies) {

  long cacheBytes() {
    return tenantBytes.stream().mapToLong(Long::longValue).sum();
  }

  /** Returns the bytes of one of that many rows, whose last stands for all remaining tenants. */
  long rowBytes(int row, int rows) {
    int end = row == rows - 1 ? tenantBytes.size() : row + 1;
    return tenantBytes.subList(row, end).stream().mapToLong(Long::longValue).sum();
  }

  String rowName(int row, int rows) {
    int rest = tenantBytes.size() - row;
    return row == rows - 1 && rest > 1 ? rest + " others" : Plan.tenantName(row);
  }
}
