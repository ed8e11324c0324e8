package io.shrinker.core.group;

/**
 * A sum of charges, from which a thread whose stack has overflowed can still take bytes off. Such a
 * thread can make no call, so it adds to {@link #stranded}, and the next charge subtracts that.
 */
@SuppressWarnings("NonAtomicVolatileUpdate") // See stranded.
class ChargeCounter extends SaturatingCounter {
  /**
   * Bytes that are still in the sum, but no longer charged. Written under the monitor of the {@link
   * LimitedCounter} that this is, or is a part of. If even entering the monitor overflows, the
   * bytes are added without it: a race there is far less likely than their loss would be.
   */
  volatile long stranded;

  /** Returns the sum without the stranded bytes. */
  final long net() {
    return Math.max(0, get() - stranded);
  }

  /** Takes the stranded bytes out of the sum. The caller holds the monitor that guards them. */
  final void subtractStranded() {
    long bytes = stranded;
    if (bytes != 0) {
      stranded -= bytes; // First, so that a racing read of net is never too low.
      try {
        subtract(bytes);
      } catch (VirtualMachineError noStackOrHeap) {
        stranded += bytes;
        throw noStackOrHeap;
      }
    }
  }
}
