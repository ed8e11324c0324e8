package io.shrinker.examples.dropcaches;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.GroupLru;
import io.shrinker.lru.GroupLru.Verdict;

/** A mounted file system: one shrinker over its unused directory entries and inodes. */
final class Mount {
  // What each is charged, about its size in Linux. The stand-ins here are smaller.
  private static final int ENTRY_BYTES = 192;
  private static final int INODE_BYTES = 600;

  private static final class DirectoryEntry extends GroupLru.Node {}

  private static final class Inode extends GroupLru.Node {}

  private final GroupLru<DirectoryEntry> entries;
  private final GroupLru<Inode> inodes;

  Mount(ShrinkerRegistry registry, String name) {
    entries = GroupLru.create(registry, name, (entry, urgent) -> Verdict.REMOVE, entry -> {});
    inodes = entries.sibling((inode, urgent) -> Verdict.REMOVE, inode -> {});
  }

  /** Caches a file that a group has used and closed, which takes two objects. */
  void cacheFile(Group group) {
    entries.add(group, new DirectoryEntry(), ENTRY_BYTES);
    inodes.add(group, new Inode(), INODE_BYTES);
  }
}
