package io.shrinker.outside;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/** Uses a watched heap, a cache, the manager's threads and its MXBean, and then closes. */
public final class Application {
  public record Page(String title, List<Object> parts) {}

  private Application() {}

  public static void main(String[] args) throws Exception {
    try (MemoryManager memory = MemoryManager.create()) {
      Set<Object> snapshots = new HashSet<>();
      CountDownLatch removed = new CountDownLatch(1);
      ShrinkableCache<String, Page> pages =
          ShrinkableCache.<String, Page>builder(memory, "pages")
              .expireAfterWrite(Duration.ofHours(1))
              .removalListener((group, key, value, cause) -> removed.countDown())
              .build();
      Group tenant = memory.root().child("acme");
      tenant.setLimits(Limits.none().withHigh(1 << 20).withMax(2 << 20));
      for (int i = 0; i < 500; i++) {
        List<Object> parts = new ArrayList<>(List.of(new byte[10_000], Duration.ofDays(i)));
        pages.in(tenant).get("/" + i, url -> new Page(url, parts));
      }
      removed.await();
      System.gc();
      pages.in(tenant).get("/", url -> new Page(url, List.of())); // Notices the collection.
      // Hashed, compared and printed, because the JDK may cache something for each.
      for (int i = 0; i < 2; i++) {
        snapshots.add(List.of(memory.shrinkerStats(), tenant.stats(), tenant.limits()));
      }
      System.out.println(snapshots + " " + memory.heapStats());

      MBeanServer server = ManagementFactory.getPlatformMBeanServer();
      ObjectName name = new ObjectName("io.shrinker:type=MemoryManager,name=default");
      for (MBeanAttributeInfo attribute : server.getMBeanInfo(name).getAttributes()) {
        server.getAttribute(name, attribute.getName());
      }
      server.invoke(name, "dropCaches", new Object[] {"/acme"}, new String[] {"java.lang.String"});
      System.out.println("module " + MemoryManager.class.getModule().getName());
      System.out.println("jfr " + ModuleLayer.boot().findModule("jdk.jfr").isPresent());
      System.out.println("freed " + (tenant.stats().objectsFreed() > 0));
    }
  }
}
