package io.shrinker.lru.weight;

import com.google.common.collect.ImmutableSet;
import java.lang.reflect.Field;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.DoubleBuffer;
import java.nio.LongBuffer;
import java.nio.ShortBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.LinkedBlockingQueue;

/** The tables, nodes and storage inside the JDK's containers, worked out from their sizes. */
final class CollectionSizes {
  private static final long HASH_NODE = VmLayout.object(3, 4);

  /** A node of a linked hash map or of a tree: five references and a hash or a colour. */
  private static final long ORDERED_NODE = VmLayout.object(5, 4);

  private static final long LIST_NODE = VmLayout.object(3, 0);
  private static final long HASH_MAP = VmLayout.object(4, 16);
  private static final int MIN_TABLE = 16;
  private static final Class<?> COPIES = Collections.nCopies(2, "").getClass();

  private static final Set<String> INDEX_FIELDS =
      Set.of("table", "keyTable", "valueTable", "nextInKeyBucket", "nextInValueBucket");

  private CollectionSizes() {}

  /**
   * Whether a field is part of a hash index in one of Guava's immutable collections. Another field
   * lists the same elements, and two samples of a large collection would count them twice.
   */
  static boolean isIndex(Field field) {
    String owner = field.getDeclaringClass().getName();
    return (owner.startsWith("com.google.common.collect.RegularImmutable")
            || owner.startsWith("com.google.common.collect.ImmutableMapEntry"))
        && INDEX_FIELDS.contains(field.getName());
  }

  /** The bytes between a map and its keys and values. */
  static long structureOf(Map<?, ?> map, int size) {
    if (size == 0) {
      return 0;
    } else if (map instanceof HashMap) {
      return hashed(size, map instanceof LinkedHashMap);
    } else if (map instanceof SortedMap) {
      return size * ORDERED_NODE;
    } else if (map instanceof EnumMap) {
      return VmLayout.references(size);
    } else if (map instanceof IdentityHashMap) {
      return VmLayout.references(2 * hashSlots(size));
    } else if (isCompact(map)) {
      return size == 1 ? 0 : VmLayout.references(4L * size);
    }
    return hashed(size, false);
  }

  /** The bytes between a collection and its elements. */
  static long structureOf(Collection<?> collection, int size) {
    if (size == 0 || collection instanceof EnumSet || collection.getClass() == COPIES) {
      return 0;
    } else if (collection instanceof ArrayList) {
      return grownArray(size);
    } else if (isCompact(collection)) {
      return size <= 2 ? 0 : VmLayout.references(collection instanceof Set ? 2L * size : size);
    } else if (collection instanceof ImmutableSet) {
      return VmLayout.references(size) + VmLayout.references(hashSlots(size));
    } else if (collection instanceof Set) {
      long backingMap = HASH_MAP;
      return backingMap
          + (collection instanceof SortedSet
              ? size * ORDERED_NODE
              : hashed(size, collection instanceof LinkedHashSet));
    } else if (collection instanceof LinkedList
        || collection instanceof ConcurrentLinkedQueue
        || collection instanceof ConcurrentLinkedDeque
        || collection instanceof LinkedBlockingQueue
        || collection instanceof LinkedBlockingDeque) {
      return size * LIST_NODE;
    } else if (collection instanceof ArrayDeque && size <= MIN_TABLE) {
      return VmLayout.references(MIN_TABLE + 1);
    }
    return grownArray(size);
  }

  /** An array that grows by half is between full and two thirds full, and starts at ten slots. */
  private static long grownArray(int size) {
    return VmLayout.references(size < 10 ? (size + 10) / 2 : size + size / 5L);
  }

  /** The storage of a buffer that shows no array: a direct or a read-only one. */
  static long storageOf(Buffer buffer) {
    int width = 4;
    if (buffer instanceof ByteBuffer) {
      width = 1;
    } else if (buffer instanceof CharBuffer || buffer instanceof ShortBuffer) {
      width = 2;
    } else if (buffer instanceof LongBuffer || buffer instanceof DoubleBuffer) {
      width = 8;
    }
    return buffer.isDirect()
        ? (long) buffer.capacity() * width
        : VmLayout.array(buffer.capacity(), width);
  }

  /** Whether it came from {@code List.of}, {@code Collections.singleton} or their like. */
  private static boolean isCompact(Object container) {
    String name = container.getClass().getName();
    return name.startsWith("java.util.ImmutableCollections$")
        || name.startsWith("java.util.Collections$Singleton");
  }

  private static long hashed(int size, boolean linked) {
    return VmLayout.references(hashSlots(size)) + size * (linked ? ORDERED_NODE : HASH_NODE);
  }

  /** The power of two that keeps a table at most three quarters full. */
  private static long hashSlots(int size) {
    long needed = (4L * size + 2) / 3;
    return Math.max(MIN_TABLE, Long.highestOneBit(needed - 1) << 1);
  }
}
