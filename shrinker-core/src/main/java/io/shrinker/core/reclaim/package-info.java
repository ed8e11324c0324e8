/**
 * Taking memory back. A {@code Sweep} frees a number of bytes fairly, a {@code Drop} frees
 * everything, and a {@code Jettison} what is unprotected when the heap is full; all make one {@code
 * Visit} to an account at a time. {@code Admission}, {@code Background} and {@code Removal} decide
 * when, and {@code Reclaimer} is the way in.
 */
@NullMarked
package io.shrinker.core.reclaim;

import org.jspecify.annotations.NullMarked;
