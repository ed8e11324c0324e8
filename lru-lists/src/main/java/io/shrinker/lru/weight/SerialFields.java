package io.shrinker.lru.weight;

import java.io.Externalizable;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.ObjectStreamClass;
import java.io.OutputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads the fields of a closed, serializable object that has no getters for them.
 *
 * <p>An object stream offers each field's value to {@link #replaceObject} before writing it. This
 * stream keeps the value and writes null in its place, so it goes one object deep and produces no
 * bytes. A value that has a {@code writeReplace} method arrives as its replacement.
 */
final class SerialFields extends ObjectOutputStream {
  private static final Set<String> HOOKS = Set.of("writeObject", "writeReplace");

  private final List<Object> values = new ArrayList<>(2);
  private boolean ownerPassed;

  private SerialFields() throws IOException {
    super(OutputStream.nullOutputStream());
    enableReplaceObject(true);
  }

  /** Whether writing the type only reads fields. A hook may do more, as {@code Calendar}'s does. */
  static boolean canRead(Class<?> type) {
    return Serializable.class.isAssignableFrom(type)
        && !Externalizable.class.isAssignableFrom(type)
        && !ClassLayout.declaresAny(type, Object.class, HOOKS);
  }

  /** Returns the distinct objects that the owner's serializable fields refer to. */
  static List<Object> of(Object owner) throws IOException {
    SerialFields stream = new SerialFields();
    stream.writeObject(owner);
    return stream.values;
  }

  @Override
  protected @Nullable Object replaceObject(Object object) {
    if (!ownerPassed) {
      ownerPassed = true;
      return object;
    }
    values.add(object);
    return null;
  }

  @Override
  protected void writeClassDescriptor(ObjectStreamClass descriptor) {}
}
