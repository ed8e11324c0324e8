/**
 * The inside of {@code ReplyCache}. {@code Replies} is the way in and the shrinker. The {@code
 * Index} finds a {@code Call} by key, {@code Bucket}s keep the finished ones by age, {@code
 * Capacity} says how many there may be and when that grows, and {@code Bill} keeps the account.
 */
@NullMarked
package io.shrinker.lru.reply;

import org.jspecify.annotations.NullMarked;
