package io.shrinker.lru.list;

/** What a walk does with a node. Mirrors the exported {@code GroupLru.Verdict}. */
public enum ListAction {
  REMOVE,
  ROTATE,
  SKIP,
  STOP
}
