/**
 * Takes memory back from shrinkers, after Linux's mm/shrinker.c and mm/vmscan.c. Start at {@link
 * Reclaimer}. Uses {@code account}, {@code group}, {@code callback}, {@code bitmap} and the utility
 * packages; it knows no cache and no pressure source.
 *
 * <p>A put that passes a max does all of this on the calling thread:
 *
 * <ol>
 *   <li>{@code ShrinkerAccount.tryCharge} finds a {@code MemoryCounter} full, and calls {@link
 *       Reclaimer#reclaimAndCharge}.
 *   <li>{@link DirectReclaim} makes a {@link ReclaimTarget} for the full group.
 *   <li>{@link ProportionalReclaim} picks a rate, and {@link SubtreeWalk} follows the bitmaps down
 *       to the accounts, skipping groups within their {@link EffectiveProtection}.
 *   <li>{@link ShrinkerScanner} turns an account's count into a scan budget, by its {@link
 *       WorthFactor}, and sizes the batches.
 *   <li>{@link ShrinkerInvoker} calls {@code Shrinker.scan}, in which the holder evicts and
 *       uncharges.
 *   <li>The walk stops when the target is met, and {@code DirectReclaim} tries the charge again.
 *       The account adds the bytes to its balance; the holder stores its object and calls {@code
 *       markNonEmpty}. If no room can be made, {@link LimitEnforcer} logs why and {@code tryCharge}
 *       returns false.
 * </ol>
 *
 * <p>A <em>pass</em> is one reclaim of one subtree, a <em>lap</em> one round of its cursor, and a
 * <em>visit</em> one account's count and scans. A <em>gentle</em> scan lets the holder keep
 * recently used objects, and an <em>urgent</em> one does not.
 *
 * <p>An allocation can block in a full heap, so emergency paths allocate nothing. After a {@code
 * StackOverflowError} any call can overflow again, so cleanup code only writes fields.
 */
@NullMarked
package io.shrinker.core.reclaim;

import org.jspecify.annotations.NullMarked;
