package io.shrinker.api;

/**
 * The callbacks through which reclaim takes memory back from a holder.
 *
 * <p>They run on any thread, including one that is inside {@link Account#tryCharge}. One account is
 * counted and scanned by one thread at a time, but calls about different groups may run at the same
 * time. A callback may charge, uncharge and close its registration; nothing that it calls starts
 * another reclaim. One that throws, gives an impossible answer or outlasts the manager's deadline
 * is logged, counted and skipped.
 */
public interface Shrinker {
  /**
   * Returns how many objects this shrinker holds in that very group, leaving out its children.
   *
   * <p>Zero means empty: reclaim does not ask again until {@link Account#markNonEmpty}. So either
   * count the objects that are in use too, or mark the account when one is released. This is called
   * often; answer from a counter.
   */
  long count(Group group);

  /**
   * Scans up to {@link ScanRequest#maxObjects} objects, least valuable first, frees those that can
   * go within {@link ScanRequest#maxBytes}, and uncharges them before it returns.
   *
   * <p>A shrinker that uncharges later says so with {@link ScanResult#withPendingBytes}. One that
   * reports objects freed, but has never called {@link Account#uncharge} in a scan, is taken to
   * mean the same for objects of its mean size. So call {@code uncharge(0)} for objects of no
   * weight.
   */
  ScanResult scan(ScanRequest request);

  /**
   * Tells reclaim what this shrinker earns with its memory in that very group. Reclaim presses less
   * where one more byte would save more, and guards a share for a group that uses its objects. A
   * shrinker that reports nothing, as by default, is scanned in plain proportion to its count.
   *
   * <p>This is called now and then between a count and a scan; answer from counters.
   */
  default void reportWorth(Group group, WorthReport report) {}

  /**
   * Forgets a removed group in which this shrinker has an account. Reclaim has normally scanned the
   * group urgently by now. The charge for what survives has moved to the group's parent, so {@link
   * #count} and {@link #scan} must find the survivors there. Children are removed before parents.
   */
  default void groupRemoved(Group group) {}
}
