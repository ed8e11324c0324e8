package io.shrinker.lru.weight;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerRegistry;
import java.lang.reflect.Array;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.Charset;
import java.time.ZoneId;
import java.util.BitSet;
import java.util.Locale;
import java.util.concurrent.Executor;
import org.slf4j.Logger;

/** Sizes of the objects that lead nowhere further. */
final class LeafSizes {
  static final long NOT_A_LEAF = -1;

  /** The most characters read to learn whether a string takes one byte for each or two. */
  private static final int MAX_CHARACTERS = 1 << 16;

  private static final long STRING = VmLayout.object(1, 6);
  private static final long SMALL_BOX = VmLayout.object(0, 4);
  private static final long LARGE_BOX = VmLayout.object(0, 8);

  /** What a value may point to but never owns. */
  private static final Class<?>[] SHARED_TYPES = {
    Enum.class,
    Class.class,
    ClassLoader.class,
    Module.class,
    Thread.class,
    ThreadGroup.class,
    Executor.class,
    Logger.class,
    Charset.class,
    Locale.class,
    ZoneId.class,
    Group.class,
    ShrinkerRegistry.class,
    Registration.class,
    Account.class,
    Shrinker.class,
    NotWeighed.class
  };

  static final ClassValue<Boolean> SHARED = ClassLayouts.remember(LeafSizes::computeShared);

  private LeafSizes() {}

  /** Returns the object's whole size, or {@link #NOT_A_LEAF} if it may refer to others. */
  static long sizeOf(Object object) {
    Class<?> type = object.getClass();
    if (object instanceof String text) {
      return STRING + VmLayout.array(text.length(), characterBytes(text));
    } else if (type == Long.class || type == Double.class) {
      return LARGE_BOX;
    } else if (type == Integer.class
        || type == Float.class
        || type == Short.class
        || type == Character.class
        || type == Byte.class
        || type == Boolean.class) {
      return SMALL_BOX;
    } else if (type.isArray()) {
      return object instanceof Object[]
          ? NOT_A_LEAF
          : VmLayout.array(Array.getLength(object), VmLayout.width(type.getComponentType()));
    } else if (SHARED.get(type)) {
      return 0;
    }
    long content = contentOf(object, type);
    return content == NOT_A_LEAF ? NOT_A_LEAF : ClassLayouts.SHALLOW_SIZE.get(type) + content;
  }

  private static boolean computeShared(Class<?> type) {
    for (Class<?> shared : SHARED_TYPES) {
      if (shared.isAssignableFrom(type)) {
        return true;
      }
    }
    return false;
  }

  private static long contentOf(Object object, Class<?> type) {
    if (object instanceof StringBuilder text) {
      return VmLayout.array(text.capacity(), builderCharacterBytes(text));
    } else if (object instanceof StringBuffer text) {
      return VmLayout.array(text.capacity(), builderCharacterBytes(text));
    } else if (type == BigInteger.class) {
      return VmLayout.array((((BigInteger) object).bitLength() + 31L) / 32, 4);
    } else if (type == BigDecimal.class) {
      BigInteger digits = ((BigDecimal) object).unscaledValue();
      return digits.bitLength() < Long.SIZE ? 0 : sizeOf(digits);
    } else if (type == BitSet.class) {
      return VmLayout.array(Integer.toUnsignedLong(((BitSet) object).size()) / Long.SIZE, 8);
    }
    return ClassLayouts.READERS.get(type).length == 0 && !ClassLayouts.CLOSED.get(type)
        ? 0
        : NOT_A_LEAF;
  }

  private static int builderCharacterBytes(CharSequence text) {
    try {
      return characterBytes(text);
    } catch (IndexOutOfBoundsException e) {
      return 2; // Another thread shortened it.
    }
  }

  private static int characterBytes(CharSequence text) {
    if (!VmLayout.COMPACT_STRINGS) {
      return 2;
    }
    int length = text.length();
    int head = Math.min(length, MAX_CHARACTERS / 2);
    for (int i = 0; i < head; i++) {
      if (text.charAt(i) > 0xFF) {
        return 2;
      }
    }
    int stride = 1 + (length - head) / (MAX_CHARACTERS / 2);
    for (int i = length - 1; i >= head; i -= stride) {
      if (text.charAt(i) > 0xFF) {
        return 2;
      }
    }
    return 1;
  }
}
