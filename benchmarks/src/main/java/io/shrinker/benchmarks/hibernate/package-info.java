/** Hibernate's second-level cache on H2: Shrinker beside Caffeine through JCache. */
@NullMarked
package io.shrinker.benchmarks.hibernate;

import org.jspecify.annotations.NullMarked;
