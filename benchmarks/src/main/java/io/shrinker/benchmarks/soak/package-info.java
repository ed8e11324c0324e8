/**
 * The soak: every structure, driven at random by many threads, under callbacks that misbehave.
 *
 * <p>{@code Soak} runs rounds. In each, a {@code Crowd} acts on the {@code Subject}s for the
 * tenants of a {@code Population}, while {@code Mischief} spoils their callbacks. Between rounds
 * the {@code Audit} checks the books and looks for leaks. The first fault ends the process, through
 * {@code Referee}.
 */
@NullMarked
package io.shrinker.benchmarks.soak;

import org.jspecify.annotations.NullMarked;
