/**
 * What the subcommands share: progress, tables, JSON, and sizes and times as people read and type
 * them. Subcommands write only to the writers of their {@code CommandLine}: results to {@code
 * getOut()}, everything else to {@code getErr()}.
 */
@NullMarked
package io.shrinker.examples.cli;

import org.jspecify.annotations.NullMarked;
