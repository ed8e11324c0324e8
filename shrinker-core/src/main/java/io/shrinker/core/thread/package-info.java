/** Thread creation, back-off and the stack check, each standing alone. Uses only the JDK. */
@NullMarked
package io.shrinker.core.thread;

import org.jspecify.annotations.NullMarked;
