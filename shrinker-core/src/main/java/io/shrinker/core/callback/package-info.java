/** The guard around user code: who is inside which shrinker, for how long, and what went wrong. */
@NullMarked
package io.shrinker.core.callback;

import org.jspecify.annotations.NullMarked;
