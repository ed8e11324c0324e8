/**
 * The {@code drop-caches} and {@code scale} subcommands. Both build a model of a container host:
 * groups, and mounts that each register a shrinker and cache files in a few of those groups.
 */
@NullMarked
package io.shrinker.examples.dropcaches;

import org.jspecify.annotations.NullMarked;
