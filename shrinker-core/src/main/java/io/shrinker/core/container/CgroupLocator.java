package io.shrinker.core.container;

import com.google.common.base.Splitter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the folders of this process's cgroups, by /proc/self/cgroup and /proc/self/mountinfo. */
final class CgroupLocator {
  private static final Splitter NAMES = Splitter.on('/').omitEmptyStrings();

  /** How mountinfo writes a space, a tab, a newline and a backslash. */
  private static final Pattern ESCAPE = Pattern.compile("\\\\([01][0-7]{2})");

  // The fields of a line of mountinfo. Optional ones come next, then "-" and three more.
  private static final int ROOT_FIELD = 3;
  private static final int POINT_FIELD = 4;
  private static final int FIXED_FIELDS = 6;

  /** A file system, of which the folder {@code root} shows at {@code point}. */
  private record Mount(String root, String point, String type, String options) {
    boolean holds(boolean v1) {
      return v1 ? type.equals("cgroup") && namesMemory(options) : type.equals("cgroup2");
    }
  }

  private final Path fileRoot;
  private final KernelFile membership;
  private final KernelFile mountInfo;

  /** Reads the two files, with {@code fileRoot} standing for "/". */
  CgroupLocator(Path fileRoot) throws IOException {
    this.fileRoot = fileRoot;
    this.membership = KernelFile.read(fileRoot.resolve("proc/self/cgroup"));
    this.mountInfo = KernelFile.read(fileRoot.resolve("proc/self/mountinfo"));
  }

  /** Returns the cgroup that accounts for this process's memory. */
  Cgroup find() throws IOException {
    List<Mount> mounts = mounts();
    List<Path> v1 = List.of();
    List<Path> v2 = List.of();
    for (String line : membership.lines()) {
      List<String> fields = Splitter.on(':').limit(3).splitToList(line);
      if (fields.size() < 3) {
        throw new MalformedCgroupFileException(
            membership.path(), "has a line that names no cgroup");
      } else if (namesMemory(fields.get(1))) {
        v1 = folders(mounts, true, fields.get(2));
      } else if (fields.get(1).isEmpty()) {
        v2 = folders(mounts, false, fields.get(2));
      }
    }
    if (v1.isEmpty() && v2.isEmpty()) {
      throw new MalformedCgroupFileException(
          mountInfo.path(), "shows no memory cgroup of this process");
    }
    // A controller serves one hierarchy, so where there are both, v2 has only the stall figures.
    return v1.isEmpty() ? Cgroup.v2(v2) : Cgroup.v1(v1, v2.isEmpty() ? null : v2.get(0));
  }

  private List<Mount> mounts() {
    Map<String, Mount> byPoint = new LinkedHashMap<>(); // A later mount hides an earlier one.
    for (String line : mountInfo.lines()) {
      List<String> fields = Splitter.on(' ').splitToList(line);
      int dash = fields.indexOf("-");
      if (dash >= FIXED_FIELDS && dash + 3 < fields.size()) {
        String root = unescape(fields.get(ROOT_FIELD));
        String point = unescape(fields.get(POINT_FIELD));
        byPoint.put(point, new Mount(root, point, fields.get(dash + 1), fields.get(dash + 3)));
      }
    }
    return List.copyOf(byPoint.values());
  }

  /** Returns a cgroup's folder and then its ancestors', from the mount that shows the most. */
  private List<Path> folders(List<Mount> mounts, boolean v1, String cgroup) {
    List<Path> longest = List.of();
    for (Mount mount : mounts) {
      List<Path> shown = mount.holds(v1) ? folders(mount, NAMES.splitToList(cgroup)) : List.of();
      if (shown.size() > longest.size()) {
        longest = shown;
      }
    }
    return longest;
  }

  private List<Path> folders(Mount mount, List<String> cgroup) {
    // Both paths start from the cgroup namespace's root, and lead out of it by "..".
    List<String> root = NAMES.splitToList(mount.root());
    if (root.size() > cgroup.size() || !root.equals(cgroup.subList(0, root.size()))) {
      return List.of();
    }
    List<String> point = NAMES.splitToList(mount.point());
    List<String> below = cgroup.subList(root.size(), cgroup.size());
    if (point.contains("..") || below.contains("..")) {
      return List.of();
    }
    Path folder = fileRoot.resolve(String.join("/", point));
    List<Path> folders = new ArrayList<>(List.of(folder));
    for (String name : below) {
      folder = folder.resolve(name);
      folders.add(0, folder);
    }
    return Files.isDirectory(folder) ? folders : List.of();
  }

  private static boolean namesMemory(String commaList) {
    return Splitter.on(',').splitToList(commaList).contains("memory");
  }

  private static String unescape(String field) {
    return ESCAPE
        .matcher(field)
        .replaceAll(
            octal ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(octal.group(1), 8))));
  }
}
