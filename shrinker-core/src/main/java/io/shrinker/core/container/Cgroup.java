package io.shrinker.core.container;

import com.google.common.math.LongMath;
import io.shrinker.api.Limits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the memory figures of a cgroup and of the ancestors whose limits apply to it.
 *
 * @param levels innermost first, and never empty
 * @param unified on a hybrid host, the process's v2 folder
 */
record Cgroup(boolean v1, List<Path> levels, @Nullable Path unified) {

  /** Takes the folders innermost first. */
  static Cgroup v1(List<Path> folders, @Nullable Path unified) throws IOException {
    int binding = 1;
    while (binding < folders.size() && countsItsChildren(folders.get(binding))) {
      binding++;
    }
    return new Cgroup(true, folders.subList(0, binding), unified);
  }

  /** Takes the folders innermost first. */
  static Cgroup v2(List<Path> folders) throws IOException {
    // The host's root has no memory files, nor has a cgroup whose parent withholds the controller.
    List<Path> levels =
        folders.stream()
            .filter(
                folder ->
                    Files.exists(folder.resolve("memory.max"))
                        || Files.exists(folder.resolve("memory.current")))
            .toList();
    if (levels.isEmpty()) {
      throw new MalformedCgroupFileException(
          folders.get(0), "has no memory.max, nor has any cgroup above it");
    }
    return new Cgroup(false, levels, null);
  }

  private static boolean countsItsChildren(Path folder) throws IOException {
    Path flag = folder.resolve("memory.use_hierarchy");
    return !Files.exists(flag) || KernelFile.read(flag).amount() != 0;
  }

  /** Returns a sample of each level that has a limit now. */
  List<CgroupSample> read() throws IOException {
    List<CgroupSample> samples = new ArrayList<>();
    for (Path level : levels) {
      long limit = v1 ? limitOfV1(level) : limitOfV2(level);
      if (limit != Limits.UNLIMITED) {
        long usage = file(level, v1 ? "memory.usage_in_bytes" : "memory.current").amount();
        // The two files are not one snapshot, so the reclaimable part may exceed the usage.
        long used = Math.max(0, usage - reclaimable(file(level, "memory.stat")));
        samples.add(new CgroupSample(limit, used, stall(v1 ? unified : level)));
      }
    }
    return samples;
  }

  /**
   * Returns the bytes that the kernel can free at the limit without swap or a write to disk: clean
   * pages on the two file LRU lists, and reclaimable slab. See memory.stat in the kernel's
   * cgroup-v2.rst and cgroup-v1/memory.rst.
   *
   * <p>The totals "file" and "cache" would be too high: they include tmpfs and locked pages, which
   * are on other lists. v1 does not tell reclaimable slab from other kernel memory.
   */
  private long reclaimable(KernelFile stat) throws MalformedCgroupFileException {
    String lru = v1 ? "total_" : "";
    String state = v1 ? "total_" : "file_";
    long pages =
        LongMath.saturatedAdd(
            stat.field(lru + "inactive_file"), stat.field(lru + "active_file", 0));
    long unwritten =
        LongMath.saturatedAdd(stat.field(state + "dirty", 0), stat.field(state + "writeback", 0));
    return LongMath.saturatedAdd(Math.max(0, pages - unwritten), stat.field("slab_reclaimable", 0));
  }

  private long limitOfV1(Path level) throws IOException {
    long limit = file(level, "memory.limit_in_bytes").limit();
    if (!level.equals(levels.get(0))) {
      return limit;
    }
    // This covers the ancestors that the mount does not show.
    return Math.min(limit, file(level, "memory.stat").field("hierarchical_memory_limit", limit));
  }

  private static long limitOfV2(Path level) throws IOException {
    long max = file(level, "memory.max").limit();
    Path high = level.resolve("memory.high"); // Sandboxes that imitate cgroups may leave it out.
    return Files.exists(high) ? Math.min(max, KernelFile.read(high).limit()) : max;
  }

  private static double stall(@Nullable Path folder) throws MalformedCgroupFileException {
    try {
      return folder == null ? 0 : file(folder, "memory.pressure").stall();
    } catch (MalformedCgroupFileException malformed) {
      throw malformed;
    } catch (IOException unsupported) {
      return 0; // A kernel that keeps no stall figures lacks the file, or refuses the read.
    }
  }

  private static KernelFile file(Path folder, String name) throws IOException {
    return KernelFile.read(folder.resolve(name));
  }
}
