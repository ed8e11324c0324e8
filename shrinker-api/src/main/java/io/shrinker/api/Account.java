package io.shrinker.api;

/**
 * The bytes that one shrinker has charged in one group. To keep an object: {@link #tryCharge},
 * store it, then {@link #markNonEmpty}. To free it: remove it, then {@link #uncharge}.
 *
 * <p>Once the group is removed, every call is forwarded to the nearest live ancestor. Once the
 * registration is closed, {@code tryCharge} returns false and the rest do nothing. A negative size
 * throws {@link IllegalArgumentException}. Thread-safe. Not for users to implement: it may gain
 * methods.
 */
public interface Account {
  /**
   * Charges bytes if every max above this account, and the root's budget, can be kept, reclaiming
   * first where needed. A budget never refuses bytes that lie under a min. Reclaim may call your
   * own {@code scan}, so hold no lock. Inside a callback this does not reclaim.
   *
   * @return false if no room could be made; nothing is then charged
   */
  boolean tryCharge(long bytes);

  /**
   * Like {@link #tryCharge} for the growth of an object that is charged already. If the grown
   * object could never fit, this refuses without reclaiming, although the growth alone might fit.
   * The default implementation is only for test doubles.
   *
   * @throws IllegalArgumentException unless {@code 0 <= fromBytes <= toBytes}
   */
  default boolean tryGrow(long fromBytes, long toBytes) {
    return tryCharge(toBytes - fromBytes);
  }

  /**
   * Charges bytes that exist already. Never fails and never reclaims on this thread; background
   * reclaim frees any excess.
   */
  void charge(long bytes);

  /**
   * Gives bytes back. Calls no user code, so it is safe under the holder's lock.
   *
   * @throws IllegalArgumentException if that is more than the account holds; nothing changes, and
   *     the shrinker is reported
   */
  void uncharge(long bytes);

  /**
   * Tells reclaim to visit this account. Call it after the object is visible to {@link
   * Shrinker#count}, at least whenever the count may have been 0. Calls no user code.
   */
  void markNonEmpty();
}
