package io.shrinker.core.container;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.base.Splitter;
import com.google.common.primitives.UnsignedLongs;
import io.shrinker.api.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The text of one file of procfs or a cgroup, and the figures in it. */
record KernelFile(Path path, String text) {
  /** Room for the mountinfo of a host with tens of thousands of mounts. */
  static final int MAX_BYTES = 16 << 20;

  /** v1 writes "no limit" as 2^63 less a page, of whatever size, or as 2^64 - 1. */
  private static final long NO_LIMIT_FROM = 1L << 62;

  private static final Splitter LINES = Splitter.on('\n').omitEmptyStrings();
  private static final Pattern STALL =
      Pattern.compile("^some avg10=(\\d{1,3}\\.\\d+) ", Pattern.MULTILINE);

  static KernelFile read(Path path) throws IOException {
    try (InputStream in = Files.newInputStream(path)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new MalformedCgroupFileException(path, "is larger than " + MAX_BYTES + " bytes");
      }
      // Lenient, as the name of some other mount may be any bytes.
      String text = new String(bytes, UTF_8);
      if (text.isBlank()) {
        throw new MalformedCgroupFileException(path, "is empty");
      }
      return new KernelFile(path, text);
    }
  }

  List<String> lines() {
    return LINES.splitToList(text);
  }

  /** Reads the whole file as a limit, which may be {@link Limits#UNLIMITED}. */
  long limit() throws MalformedCgroupFileException {
    return text.strip().equals("max") ? Limits.UNLIMITED : bytes(text);
  }

  /** Reads the whole file as a number. */
  long amount() throws MalformedCgroupFileException {
    long bytes = bytes(text);
    if (bytes == Limits.UNLIMITED) {
      throw new MalformedCgroupFileException(path, "holds an impossible amount");
    }
    return bytes;
  }

  /** Returns a figure of memory.stat that must be there. */
  long field(String key) throws MalformedCgroupFileException {
    long value = field(key, -1);
    if (value < 0) {
      throw new MalformedCgroupFileException(path, "has no " + key);
    }
    return value;
  }

  /** Returns a figure of memory.stat, or the fallback. */
  long field(String key, long fallback) throws MalformedCgroupFileException {
    String start = key + " ";
    for (String line : LINES.split(text)) {
      if (line.startsWith(start)) {
        return bytes(line.substring(start.length()));
      }
    }
    return fallback;
  }

  /** Returns the share of the last 10 seconds, from 0 to 1, in which a task waited for memory. */
  double stall() throws MalformedCgroupFileException {
    Matcher some = STALL.matcher(text);
    if (!some.find()) {
      throw new MalformedCgroupFileException(path, "has no stall figure");
    }
    return Math.min(1, Double.parseDouble(some.group(1)) / 100);
  }

  private long bytes(String number) throws MalformedCgroupFileException {
    try {
      long value = UnsignedLongs.parseUnsignedLong(number.strip());
      return value < 0 || value >= NO_LIMIT_FROM ? Limits.UNLIMITED : value;
    } catch (NumberFormatException malformed) {
      throw new MalformedCgroupFileException(path, "holds something else where a number belongs");
    }
  }
}
