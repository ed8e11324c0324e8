/**
 * The implementation of {@code ReplyCache}, after the NFS server's duplicate reply cache. Start
 * with {@code ReplyStore}. Not exported; may use only {@code weight}, {@code concurrent} and the
 * hash table of {@code map}.
 */
@NullMarked
package io.shrinker.lru.reply;

import org.jspecify.annotations.NullMarked;
