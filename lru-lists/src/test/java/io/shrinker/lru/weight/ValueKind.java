package io.shrinker.lru.weight;

/**
 * One kind of value whose charge is compared with the heap.
 *
 * @param tolerance the factor by which the charge may be out
 * @param entries how many are measured: a megabyte or so, to drown the JVM's own noise
 * @param skipped how many entries come first, unmeasured, since they pay for what is shared
 */
record ValueKind(String name, double tolerance, int entries, int skipped, Maker maker) {
  interface Maker {
    Object make(int key) throws Exception;
  }

  static ValueKind ordinary(String name, int entries, Maker maker) {
    return new ValueKind(name, 1.25, entries, 0, maker);
  }

  static ValueKind hard(String name, int entries, Maker maker) {
    return new ValueKind(name, 2, entries, 0, maker);
  }

  ValueKind after(int first) {
    return new ValueKind(name, tolerance, entries, first, maker);
  }
}
