/**
 * The implementation of {@code GroupLru}, after Linux's {@code list_lru}. Start with {@code
 * ListOwner}, which has the operations. Siblings share a {@code ListShrinker}, which has one {@code
 * GroupLists} for each group. Not exported; may use only {@code concurrent}.
 */
@NullMarked
package io.shrinker.lru.list;

import org.jspecify.annotations.NullMarked;
