package io.shrinker.api.internal;

import io.shrinker.api.Shrinker;

/**
 * A shrinker that must allocate for each object that it frees, as another library's cache does. In
 * a full heap it frees more slowly than the application allocates, so it needs more headroom.
 */
public interface AllocatingShrinker extends Shrinker {}
