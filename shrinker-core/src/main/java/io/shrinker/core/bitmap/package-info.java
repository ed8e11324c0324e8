/**
 * Sparse atomic bitmaps that mark the accounts and groups which may hold objects, and the dense IDs
 * that index them. Start at {@link SparseBitmap}. Uses no other package of the library.
 */
@NullMarked
package io.shrinker.core.bitmap;

import org.jspecify.annotations.NullMarked;
