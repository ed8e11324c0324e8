package io.shrinker.examples.samples;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.lru.GroupLru;
import io.shrinker.lru.GroupLru.Verdict;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongFunction;

/** Each tenant's pages, in a map of our own that a {@link GroupLru} keeps within the limits. */
public final class PageCache implements AutoCloseable {
  private record Key(Group tenant, long number) {}

  private static final class Page extends GroupLru.Node {
    final Key key;
    final byte[] data;
    volatile boolean used;

    Page(Key key, byte[] data) {
      this.key = key;
      this.data = data;
    }
  }

  private final Map<Key, Page> pages = new ConcurrentHashMap<>();
  private final GroupLru<Page> lru;

  public PageCache(ShrinkerRegistry registry) {
    lru = GroupLru.create(registry, "pages", this::examine, page -> pages.remove(page.key, page));
  }

  private Verdict examine(Page page, boolean urgent) {
    if (page.used && !urgent) {
      page.used = false;
      return Verdict.ROTATE; // a second chance
    }
    return Verdict.REMOVE;
  }

  /** Returns a page, which the caller must not change, reading it from disk if need be. */
  public byte[] read(Group tenant, long number, LongFunction<byte[]> disk) {
    Key key = new Key(tenant, number);
    Page page = pages.get(key);
    if (page != null) {
      page.used = true; // a hit takes no lock
      return page.data;
    }
    page = new Page(key, disk.apply(number));
    // Into the map first: the disposer may run as soon as the page is listed.
    if (pages.putIfAbsent(key, page) == null && !lru.tryAdd(tenant, page, page.data.length)) {
      pages.remove(key, page);
    }
    return page.data;
  }

  @Override
  public void close() {
    lru.close();
  }
}
