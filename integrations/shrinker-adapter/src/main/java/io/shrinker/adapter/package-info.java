/**
 * Makes another library's cache a shrinker. An adapter describes its cache as a {@link
 * io.shrinker.adapter.ForeignCache}, and {@link io.shrinker.adapter.Attachment} does the rest.
 * Internal: it may change in any release.
 */
@NullMarked
package io.shrinker.adapter;

import org.jspecify.annotations.NullMarked;
