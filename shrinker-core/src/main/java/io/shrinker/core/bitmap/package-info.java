/** Small integer IDs, and the sparse atomic bitmaps that flag which of them hold something. */
@NullMarked
package io.shrinker.core.bitmap;

import org.jspecify.annotations.NullMarked;
