/** The {@code shrinker} command. Each subcommand has a package of its own below this one. */
@NullMarked
package io.shrinker.examples;

import org.jspecify.annotations.NullMarked;
