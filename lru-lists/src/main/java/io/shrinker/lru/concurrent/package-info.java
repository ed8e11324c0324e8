/**
 * Concurrency utilities that the caches, lists and maps share. Each class stands alone, and stays
 * consistent when a call inside it throws {@link StackOverflowError}. Not exported; uses no other
 * package of this module.
 */
@NullMarked
package io.shrinker.lru.concurrent;

import org.jspecify.annotations.NullMarked;
