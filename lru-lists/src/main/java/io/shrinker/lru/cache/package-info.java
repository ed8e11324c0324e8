/**
 * One {@code ShrinkableCache}'s entries, loads and pins. A <em>tenant</em> is one group's part of
 * one cache. {@code CacheShrinker} finds the group's <em>view</em>, a {@code TenantReader} that the
 * user holds as a {@code CacheView}. Its entries are divided among one or more <em>segments</em>.
 * Read them in this order:
 *
 * <ol>
 *   <li>{@code SegmentDirectory} finds a key's segment, and {@code SegmentResizer} splits and
 *       merges.
 *   <li>{@code TenantCache} adds the critical section, and {@code TenantWriter} the changes to one
 *       key: charge, lock, change, unlock, uncharge. {@code TenantSweeps} covers all keys, and
 *       reclaim enters through {@code TenantScanner}.
 *   <li>{@code TenantReader} adds reads without a lock, and the single-flight loads. A view is one
 *       object of all four classes, so that a call follows few pointers.
 *   <li>{@code Segment} is a lock and its books. {@code SegmentEntries} keeps the table, the
 *       eviction policy, the expiry queue and the pins in step, and is what the collector may take
 *       where {@code TenantStrength} allows.
 * </ol>
 *
 * <p>The optional features each have a class beside these: {@code TenantBound}, {@code BulkLoad},
 * {@code PinningLoad}, {@code ConditionalInvalidation} and {@code Refresher}.
 *
 * <p>May use {@code removal}, {@code expiry}, {@code table}, {@code policy} and {@code concurrent}.
 */
@NullMarked
package io.shrinker.lru.cache;

import org.jspecify.annotations.NullMarked;
