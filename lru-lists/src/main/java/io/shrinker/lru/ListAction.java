package io.shrinker.lru;

/** What a walk does with a node. Mirrors the exported {@code GroupLru.Verdict}. */
public enum ListAction {
  REMOVE,
  ROTATE,
  SKIP,
  STOP
}
