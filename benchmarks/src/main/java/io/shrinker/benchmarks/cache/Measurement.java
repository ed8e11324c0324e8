package io.shrinker.benchmarks.cache;

/** One contender's figure on one row, and the bytes that a call allocates. */
record Measurement(double figure, double bytesAllocated) {}
