/**
 * The parts of {@code FrontCache}. Start with {@code Stripe}, one thread's list. Not exported; uses
 * no other package.
 */
@NullMarked
package io.shrinker.lru.front;

import org.jspecify.annotations.NullMarked;
