/** Makes the library's threads. */
@NullMarked
package io.shrinker.core.thread;

import org.jspecify.annotations.NullMarked;
