/**
 * Registered shrinkers, and the account that each has in each group where it holds bytes. A {@code
 * Member} is what users know as a registration, and a {@code Pair} what they know as an account.
 * Each account has a {@code Turn}, which the thread that visits it holds.
 */
@NullMarked
package io.shrinker.core.account;

import org.jspecify.annotations.NullMarked;
