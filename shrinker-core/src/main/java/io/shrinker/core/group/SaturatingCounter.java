package io.shrinker.core.group;

import static java.lang.invoke.ConstantBootstraps.fieldVarHandle;
import static java.lang.invoke.MethodHandles.lookup;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.lang.invoke.VarHandle;
import java.math.BigInteger;

/**
 * An atomic sum of bytes that reads as {@code Long.MAX_VALUE} when it is more, yet stays exact, so
 * that the sum is right again once huge charges are uncharged.
 *
 * <p>Below that ceiling it is one compare-and-set. It reaches and leaves the ceiling only under its
 * monitor, which guards the surplus and is the last lock in every order. No call follows a change,
 * so an update that overflows the stack has changed nothing.
 */
public class SaturatingCounter {
  /** What {@link #add} and the other updates return when they change nothing. */
  public static final long REFUSED = -1;

  private static final long SEALED = -1;
  private static final long CEILING = Long.MAX_VALUE;
  private static final BigInteger BIG_CEILING = BigInteger.valueOf(CEILING);
  private static final VarHandle VALUE =
      fieldVarHandle(lookup(), "value", VarHandle.class, SaturatingCounter.class, long.class);

  private volatile long value;

  @GuardedBy("this")
  private BigInteger surplus = BigInteger.ZERO;

  /** Returns the sum; 0 once sealed. */
  public final long get() {
    return Math.max(0, value);
  }

  public final boolean isSealed() {
    return value == SEALED;
  }

  /** Adds bytes and returns the new sum, or {@link #REFUSED} if sealed. */
  public final long add(long bytes) {
    while (true) {
      long old = value;
      if (old == SEALED || bytes >= CEILING - old) {
        return changeExactly(bytes);
      }
      if (VALUE.compareAndSet(this, old, old + bytes)) {
        return old + bytes;
      }
    }
  }

  /** Like {@link #add}, but refuses to go past a limit below {@code Long.MAX_VALUE}. */
  public final long addUpTo(long bytes, long limit) {
    while (true) {
      long old = value;
      if (old == SEALED || old > limit || bytes > limit - old) {
        return REFUSED;
      }
      if (VALUE.compareAndSet(this, old, old + bytes)) {
        return old + bytes;
      }
    }
  }

  /** Takes bytes off and returns the new sum, or {@link #REFUSED} if sealed or short of them. */
  public final long subtract(long bytes) {
    while (true) {
      long old = value;
      if (old == CEILING) {
        return changeExactly(-bytes);
      }
      if (old < bytes) {
        return REFUSED;
      }
      if (VALUE.compareAndSet(this, old, old - bytes)) {
        return old - bytes;
      }
    }
  }

  /** Refuses all further changes, and returns the exact sum that it held. */
  public final synchronized BigInteger seal() {
    long old = (long) VALUE.getAndSet(this, SEALED);
    return old == SEALED ? BigInteger.ZERO : surplus.add(BigInteger.valueOf(old));
  }

  private synchronized long changeExactly(long change) {
    while (true) {
      long old = value;
      BigInteger sum = surplus.add(BigInteger.valueOf(old)).add(BigInteger.valueOf(change));
      if (old == SEALED || sum.signum() < 0) {
        return REFUSED;
      }
      BigInteger shown = sum.min(BIG_CEILING);
      BigInteger rest = sum.subtract(shown);
      long next = shown.longValue();
      if (VALUE.compareAndSet(this, old, next)) {
        surplus = rest;
        return next;
      }
    }
  }
}
