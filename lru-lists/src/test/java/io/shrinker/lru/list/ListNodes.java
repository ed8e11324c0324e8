package io.shrinker.lru.list;

/** Lets tests in other packages see whether an item is on a list. */
public final class ListNodes {
  private ListNodes() {}

  public static boolean isListed(ListNode node) {
    return node.list != null;
  }
}
