package io.shrinker.core.heap;

/**
 * The state of the heap source at one moment; {@code HeapStats} explains the figures.
 *
 * @param surelyUsed what the last collection left, less what it could not judge
 */
public record HeapSnapshot(
    long capacity,
    long budget,
    long charged,
    long applicationBytes,
    double drift,
    long emergencies,
    boolean exhausted,
    long surelyUsed,
    long collectedBytes) {}
