/**
 * Taking memory back. A {@code Sweep} frees a number of bytes fairly, and a {@code Drop} frees
 * everything; both make one {@code Visit} to a pair at a time. {@code Admission}, {@code
 * Background} and {@code Removal} decide when, and {@code Reclaimer} is the way in.
 */
@NullMarked
package io.shrinker.core.reclaim;

import org.jspecify.annotations.NullMarked;
