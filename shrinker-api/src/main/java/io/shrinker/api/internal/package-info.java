/**
 * What the engine and {@code ShrinkableCache} say to each other beyond the public contract, and
 * what the meters and the adapters need of the engine. It is exported to those modules only, and
 * may change in any release. The cache works without it, on a registry that is a test double. May
 * use the API.
 */
@NullMarked
package io.shrinker.api.internal;

import org.jspecify.annotations.NullMarked;
