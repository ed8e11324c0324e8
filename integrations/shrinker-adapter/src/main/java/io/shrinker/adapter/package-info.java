/**
 * Makes another library's cache a shrinker. An adapter describes its cache as a {@code
 * ForeignCache}; start at {@code AdapterShrinker}, which does the rest. Uses the API and {@code
 * lru.weight}, never the engine. Internal: it may change in any release.
 */
@NullMarked
package io.shrinker.adapter;

import org.jspecify.annotations.NullMarked;
