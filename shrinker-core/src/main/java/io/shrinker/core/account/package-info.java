/** Registered shrinkers, and the account that each has in each group where it holds bytes. */
@NullMarked
package io.shrinker.core.account;

import org.jspecify.annotations.NullMarked;
