package io.shrinker.lru.weight;

import java.lang.reflect.Array;

/** Sizes of strings, boxes and primitive arrays, which lead nowhere further. */
final class LeafSizes {
  static final long NOT_A_LEAF = -1;

  /** The most characters read to learn whether a text takes one byte for each or two. */
  private static final int MAX_CHARACTERS = 64;

  private static final long STRING = VmLayout.object(1, 6);
  private static final long SMALL_BOX = VmLayout.object(0, 4);
  private static final long LARGE_BOX = VmLayout.object(0, 8);

  /** A string does not say how it is stored, but each form has its own class of spliterator. */
  private static final Class<?> WIDE_SPLITERATOR = spliteratorOf("\u0100");

  private static final boolean SPLITERATOR_TELLS = spliteratorOf("a") != WIDE_SPLITERATOR;

  private LeafSizes() {}

  /** Returns the object's whole size, or {@link #NOT_A_LEAF}. */
  static long sizeOf(Object object) {
    return object instanceof String text
        ? STRING + VmLayout.array(text.length(), characterBytes(text))
        : sizeOfOther(object);
  }

  /** Like {@link #sizeOf}, but reads no character of a string. */
  static long roughSizeOf(Object object) {
    return object instanceof String text
        ? STRING + VmLayout.array(text.length(), 1)
        : sizeOfOther(object);
  }

  private static long sizeOfOther(Object object) {
    Class<?> type = object.getClass();
    if (object instanceof byte[] bytes) {
      return VmLayout.array(bytes.length, 1);
    } else if (type == Long.class || type == Double.class) {
      return LARGE_BOX;
    } else if (type == Integer.class
        || type == Float.class
        || type == Short.class
        || type == Character.class
        || type == Byte.class
        || type == Boolean.class) {
      return SMALL_BOX;
    } else if (type.isArray() && !(object instanceof Object[])) {
      return VmLayout.array(Array.getLength(object), VmLayout.width(type.getComponentType()));
    }
    return NOT_A_LEAF;
  }

  /** Whether this is a small number or a boolean, of which boxing keeps one for the whole JVM. */
  static boolean isCachedBox(Object object) {
    return object instanceof Integer number
        ? number == number.byteValue()
        : object instanceof Long wide ? wide == wide.byteValue() : object instanceof Boolean;
  }

  private static int characterBytes(String text) {
    int length = text.length();
    if (!VmLayout.COMPACT_STRINGS) {
      return 2;
    } else if (length > MAX_CHARACTERS) {
      return SPLITERATOR_TELLS
          ? (spliteratorOf(text) == WIDE_SPLITERATOR ? 2 : 1)
          : sampledCharacterBytes(text);
    }
    for (int i = 0; i < length; i++) {
      if (text.charAt(i) > 0xFF) {
        return 2;
      }
    }
    return 1;
  }

  /** The bytes for each character of a builder, judged by characters from all over it. */
  static int sampledCharacterBytes(CharSequence text) {
    int length = text.length();
    for (int i = length - 1; i >= 0; i -= 1 + length / MAX_CHARACTERS) {
      if (text.charAt(i) > 0xFF) {
        return 2;
      }
    }
    return VmLayout.COMPACT_STRINGS ? 1 : 2;
  }

  private static Class<?> spliteratorOf(String text) {
    return text.chars().spliterator().getClass();
  }
}
