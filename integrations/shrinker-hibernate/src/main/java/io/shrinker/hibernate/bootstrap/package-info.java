/**
 * The hooks that Hibernate and Spring Boot load by name, to find the region factory and to give it
 * the application's manager. Internal. It may use {@code io.shrinker.hibernate}.
 */
@NullMarked
package io.shrinker.hibernate.bootstrap;

import org.jspecify.annotations.NullMarked;
