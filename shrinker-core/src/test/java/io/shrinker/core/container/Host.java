package io.shrinker.core.container;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Writes a made-up /proc and cgroup tree into a folder. */
public record Host(Path root) {
  static final String V2_MOUNT = mount("/", "/cg", "cgroup2", "rw,nsdelegate");
  static final String V1_MOUNT = mount("/", "/cg/memory", "cgroup", "rw,cpu,memory");

  /** Returns a container with its own cgroup namespace, whose files are in "cg". */
  public static Host container(Path root, long limit, long usage) {
    return new Host(root).proc("0::/\n", V2_MOUNT).v2("cg", limit, usage, 0);
  }

  static String mount(String root, String point, String type, String options) {
    return "40 30 0:35 "
        + root
        + " "
        + point
        + " rw shared:9 master:2 - "
        + type
        + " none "
        + options
        + "\n";
  }

  Host proc(String membership, String mounts) {
    return write("proc/self/cgroup", membership)
        .write("proc/self/mountinfo", "30 1 8:1 / / rw - ext4 /dev/sda1 rw\n" + mounts);
  }

  public Host v2(String folder, Object max, long usage, long cache) {
    return write(folder + "/memory.max", max + "\n")
        .write(folder + "/memory.high", "max\n")
        .write(folder + "/memory.current", usage + "\n")
        .write(folder + "/memory.stat", "anon 1\nactive_file 0\ninactive_file " + cache + "\n");
  }

  Host v1(String folder, Object limit, long usage, long cache) {
    return write(folder + "/memory.limit_in_bytes", limit + "\n")
        .write(folder + "/memory.usage_in_bytes", usage + "\n")
        .write(folder + "/memory.stat", "inactive_file 3\ntotal_inactive_file " + cache + "\n");
  }

  Host stall(String folder, String percent) {
    String rest = " avg60=1.00 avg300=2.00 total=3\n";
    return write(
        folder + "/memory.pressure", "some avg10=" + percent + rest + "full avg10=0.50" + rest);
  }

  Host write(String name, String text) {
    try {
      Files.createDirectories(root.resolve(name).getParent());
      Files.writeString(root.resolve(name), text);
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
