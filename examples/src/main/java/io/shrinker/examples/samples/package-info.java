/** The samples that the README and the docs quote. A test keeps the quotations exact. */
@NullMarked
package io.shrinker.examples.samples;

import org.jspecify.annotations.NullMarked;
