/**
 * The inside of {@code FrontCache}. {@code Stripes} gives each thread a {@code Lane}, which is the
 * short list; {@code Bypass} says when to leave it alone, and {@code Versions} which entries are
 * still good.
 */
@NullMarked
package io.shrinker.lru.front;

import org.jspecify.annotations.NullMarked;
