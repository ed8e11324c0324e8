package io.shrinker.lru.weight;

import org.jspecify.annotations.Nullable;

/** Is told what one object refers to. */
interface ReferenceVisitor {
  // The slots of what is not read from a field. A field's slot is its index.
  int KEY = -1;
  int ELEMENT = -2;
  int CONTENT = -3;

  /**
   * Takes one reference.
   *
   * @param slot tells the references of a class apart
   */
  void reference(@Nullable Object target, int slot);

  /**
   * Takes the elements of an object array, a collection or a map that is safe to read. An object
   * has at most one such container.
   */
  void elements(Object container, int size);
}
