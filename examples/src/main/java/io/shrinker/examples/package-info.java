/**
 * The {@code shrinker} command. The subcommands are in {@code dropcaches}, {@code replay}, {@code
 * squeeze} and {@code operate}, and draw on {@code cli}, {@code report} and {@code trace}. The
 * package {@code samples} stands apart: it holds the code that the docs quote.
 */
@NullMarked
package io.shrinker.examples;

import org.jspecify.annotations.NullMarked;
