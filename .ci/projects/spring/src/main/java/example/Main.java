package example;

import io.shrinker.core.MemoryManager;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.stereotype.Service;

/**
 * Passes 200 MB through a cached method, and prints Boot's version, the hits and the peak usage.
 */
@SpringBootApplication
@EnableCaching
public class Main {
  public static void main(String[] args) {
    try (var context = SpringApplication.run(Main.class, args)) {
      Pages pages = context.getBean(Pages.class);
      MemoryManager memory = context.getBean(MemoryManager.class);
      int hits = 0;
      long peak = 0;
      for (int id = 0; id < 2_000; id++) {
        if (pages.page(id) == pages.page(id)) {
          hits++;
        }
        peak = Math.max(peak, memory.root().usage());
      }
      System.out.println(SpringBootVersion.getVersion() + " " + hits + " " + peak);
    }
  }

  @Service
  public static class Pages {
    @Cacheable("pages")
    public byte[] page(int id) {
      return new byte[100_000];
    }
  }
}
