package io.shrinker.lru.weight;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds the public methods of a closed class that do nothing but return a field.
 *
 * <p>A name says nothing: {@code URL.getPath} returns a field, and {@code
 * InetAddress.getCanonicalHostName} asks a name server. So this reads the class file (JVMS chapter
 * 4), and accepts only the code {@code aload_0; getfield; areturn}.
 */
final class PlainGetters {
  private static final byte ALOAD_0 = 0x2A;
  private static final byte GETFIELD = (byte) 0xB4;
  private static final byte ARETURN = (byte) 0xB0;
  private static final int GETTER_LENGTH = 5;

  /** Where a Code attribute has its code's length, after the sizes of the stack and the locals. */
  private static final int CODE_LENGTH = 4;

  private static final int CODE = 8;

  private final DataInputStream in;
  private String[] texts = {};

  /** For a constant that points to two others, both indexes. */
  private int[] pairs = {};

  private PlainGetters(byte[] classFile) {
    this.in = new DataInputStream(new ByteArrayInputStream(classFile));
  }

  /**
   * Returns, by the name of the field, a {@code Method} or a {@code MethodHandle} that reads it in
   * instances of {@code type}, whose nearest closed class is {@code base}.
   */
  static Map<String, Object> of(Class<?> type, Class<?> base) {
    Map<Class<?>, Map<String, String>> fieldsByMethod = new HashMap<>();
    Map<String, Object> getters = new HashMap<>();
    for (Method method : base.getMethods()) {
      if (method.getParameterCount() > 0 || method.getReturnType().isPrimitive()) {
        continue;
      }
      String name = method.getName();
      String field =
          fieldsByMethod
              .computeIfAbsent(method.getDeclaringClass(), PlainGetters::read)
              .get(name + "()" + method.getReturnType().descriptorString());
      if (field != null) {
        Object getter =
            ClassLayout.declaresAny(type, base, Set.of(name))
                ? inherited(type, base, method)
                : callable(base, name);
        if (getter != null) {
          getters.put(field, getter);
        }
      }
    }
    return getters;
  }

  /** Returns a handle that calls a method of {@code base} as by super, past any override. */
  static @Nullable MethodHandle inherited(Class<?> type, Class<?> base, Method method) {
    Class<?> subclass = type;
    while (subclass.getSuperclass() != base) {
      subclass = subclass.getSuperclass();
    }
    try {
      PlainGetters.class.getModule().addReads(subclass.getModule());
      return MethodHandles.privateLookupIn(subclass, MethodHandles.lookup())
          .findSpecial(
              base, method.getName(), MethodType.methodType(method.getReturnType()), subclass)
          .asType(MethodType.genericMethodType(1));
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }

  /** The class itself may be internal, but have the method from an exported supertype. */
  private static @Nullable Method callable(Class<?> type, String name) {
    for (Class<?> supertype : SharedTypes.supertypes(type)) {
      for (Method method : supertype.getDeclaredMethods()) {
        if (method.getName().equals(name)
            && method.getParameterCount() == 0
            && Modifier.isPublic(method.getModifiers())
            && !Modifier.isStatic(method.getModifiers())
            && method.trySetAccessible()) {
          return method;
        }
      }
    }
    return null;
  }

  private static Map<String, String> read(Class<?> type) {
    String file = "/" + type.getName().replace('.', '/') + ".class";
    try (InputStream stream = type.getResourceAsStream(file)) {
      return stream == null ? Map.of() : new PlainGetters(stream.readAllBytes()).parse();
    } catch (IOException | RuntimeException e) {
      return Map.of(); // A newer format. The fields are guessed, and the log says so.
    }
  }

  private Map<String, String> parse() throws IOException {
    in.skipNBytes(8); // The magic number and the version.
    readConstants();
    in.skipNBytes(6); // The flags, this class and its superclass.
    in.skipNBytes(2L * in.readUnsignedShort()); // The interfaces.
    readMembers(); // The fields, which have no code.
    return readMembers();
  }

  private void readConstants() throws IOException {
    int count = in.readUnsignedShort();
    texts = new String[count];
    pairs = new int[count];
    int index = 1;
    while (index < count) {
      int tag = in.readUnsignedByte();
      switch (tag) {
        case 1 -> texts[index] = in.readUTF();
        case 3, 4, 9, 10, 11, 12, 17, 18 -> pairs[index] = in.readInt();
        case 7, 8, 16, 19, 20 -> in.skipNBytes(2);
        case 15 -> in.skipNBytes(3);
        case 5, 6 -> in.skipNBytes(8);
        default -> throw new IOException("unknown constant " + tag);
      }
      index += tag == 5 || tag == 6 ? 2 : 1; // A long or a double takes two indexes.
    }
  }

  /** Returns the field that each plain getter returns, by the getter's name and descriptor. */
  private Map<String, String> readMembers() throws IOException {
    Map<String, String> fields = new HashMap<>();
    for (int members = in.readUnsignedShort(); members > 0; members--) {
      in.skipNBytes(2); // The flags.
      String signature = texts[in.readUnsignedShort()] + texts[in.readUnsignedShort()];
      for (int attributes = in.readUnsignedShort(); attributes > 0; attributes--) {
        boolean isCode = texts[in.readUnsignedShort()].equals("Code");
        ByteBuffer body = ByteBuffer.wrap(in.readNBytes(in.readInt()));
        if (isCode
            && body.getInt(CODE_LENGTH) == GETTER_LENGTH
            && body.get(CODE) == ALOAD_0
            && body.get(CODE + 1) == GETFIELD
            && body.get(CODE + 4) == ARETURN) {
          int nameAndType = pairs[body.getChar(CODE + 2)] & 0xFFFF;
          fields.put(signature, texts[pairs[nameAndType] >>> 16]);
        }
      }
    }
    return fields;
  }
}
