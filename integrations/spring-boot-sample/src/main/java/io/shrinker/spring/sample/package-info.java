/** A shop that serves many tenants from one JVM, each named by the {@code X-Tenant} header. */
@NullMarked
package io.shrinker.spring.sample;

import org.jspecify.annotations.NullMarked;
