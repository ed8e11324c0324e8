/**
 * The soak: every structure, driven at random by many threads, under callbacks that misbehave.
 *
 * <p>{@code Soak} runs rounds. In each, {@code WorkerThreads} act on the {@code Subject}s for the
 * tenants of a {@code TenantSubject}, while {@code FaultInjector} disrupts their callbacks. Between
 * rounds the {@code Audit} checks the counters and looks for leaks. The first fault ends the
 * process, through {@code FailureReporter}.
 */
@NullMarked
package io.shrinker.benchmarks.soak;

import org.jspecify.annotations.NullMarked;
