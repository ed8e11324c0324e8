package io.shrinker.examples.dropcaches;

/**
 * The size of a host.
 *
 * @param containers groups between the parent and the leaves; 0 for a flat host
 * @param groups leaf groups in each container, or in all on a flat host
 * @param mounts mounts in each container, or in all on a flat host
 * @param files files in each (mount, group) pair that has any
 */
record HostLayout(int containers, int groups, int mounts, int files) {
  // Heap that each part takes with compressed references, rounded up from what "scale" reports.
  private static final int GROUP_BYTES = 450;
  private static final int MOUNT_BYTES = 550;
  private static final int PAIR_BYTES = 450;
  private static final int FILE_BYTES = 80;

  /** Returns a host with no containers, on which each group has one mount and one file. */
  static HostLayout flat(int groups) {
    return new HostLayout(0, groups, groups, 1);
  }

  /** Returns how many times the groups and mounts are repeated. */
  int copies() {
    return Math.max(1, containers);
  }

  long allGroups() {
    return (long) copies() * groups;
  }

  long allMounts() {
    return (long) copies() * mounts;
  }

  /** Returns the pairs that hold files: the fewest that leave no group and no mount without. */
  long filledPairs() {
    return Math.max(allGroups(), allMounts());
  }

  /** Estimates the heap that the filled host takes; a double, as it may overflow a long. */
  double heapBytes() {
    return ((double) allGroups() + containers) * GROUP_BYTES
        + (double) allMounts() * MOUNT_BYTES
        + (double) filledPairs() * (PAIR_BYTES + (double) files * FILE_BYTES);
  }
}
