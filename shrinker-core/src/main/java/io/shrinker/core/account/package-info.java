/**
 * Registered shrinkers, and the account that each has in each group where it holds bytes. Start at
 * {@link ShrinkerAccount}. Uses {@code group}, {@code callback}, {@code bitmap} and the utility
 * packages. It reaches reclaim only through {@code ReclaimHooks}.
 */
@NullMarked
package io.shrinker.core.account;

import org.jspecify.annotations.NullMarked;
