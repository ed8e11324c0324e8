/**
 * One {@code ShrinkableCache}'s entries, loads and pins. A <em>tenant</em> is one group's part of
 * one cache. {@code CacheShrinker} finds the group's <em>view</em>, a {@code TenantReader} that the
 * user holds as a {@code CacheView}. Each view has one {@code TenantCache}, and each of those has
 * exactly one {@code Segment}. Read them in that order:
 *
 * <ol>
 *   <li>{@code TenantReader} reads without a lock, and runs the single-flight loads.
 *   <li>{@code TenantCache} makes every change: charge, lock, change, unlock, uncharge. Reclaim
 *       enters through {@code TenantScanner}.
 *   <li>{@code Segment} keeps the table, the eviction policy, the expiry queue and the pins in
 *       step.
 * </ol>
 *
 * <p>May use {@code removal}, {@code expiry}, {@code table}, {@code policy} and {@code concurrent}.
 */
@NullMarked
package io.shrinker.lru.cache;

import org.jspecify.annotations.NullMarked;
