package io.shrinker.benchmarks.hitrate;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import java.util.function.IntToLongFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;

/** One tenant's requests in order: a key and a size in bytes for each. Immutable. */
final class Requests {
  /** Bounds the heap and the time that the longest traces take. */
  private static final int MAX_READ = 500_000;

  /** Added to keys to make them differ from those of any trace. */
  private static final long FRESH = 1L << 40;

  final long[] keys;
  final int[] sizes;

  private Requests(int count, IntToLongFunction key, IntUnaryOperator size) {
    keys = IntStream.range(0, count).mapToLong(key).toArray();
    sizes = IntStream.range(0, count).map(size).toArray();
  }

  /** Reads the start of {@code NAME.txt.gz}, or of a {@code NAME.csv.gz} that ends in key,size. */
  static Requests read(Path folder, String name) {
    Path plain = folder.resolve(name + ".txt.gz");
    boolean sized = !Files.exists(plain);
    Path file = sized ? folder.resolve(name + ".csv.gz") : plain;
    try (InputStream bytes = Files.newInputStream(file);
        BufferedReader text =
            new BufferedReader(new InputStreamReader(new GZIPInputStream(bytes), UTF_8))) {
      String[] lines = text.lines().skip(sized ? 1 : 0).limit(MAX_READ).toArray(String[]::new);
      return new Requests(
          lines.length,
          i -> fromEnd(lines[i], sized ? 1 : 0),
          i -> sized ? (int) Math.max(1, fromEnd(lines[i], 0)) : 1);
    } catch (IOException | NumberFormatException e) {
      throw new UncheckedIOException(new IOException("cannot read the trace " + file, e));
    }
  }

  private static long fromEnd(String line, int column) {
    String[] cells = line.split(",", -1);
    return Long.parseLong(cells[cells.length - 1 - column]);
  }

  static Requests scan(int count, int size) {
    return new Requests(count, i -> i, i -> size);
  }

  static Requests loop(int count, int keys, int size) {
    return new Requests(count, i -> i % keys, i -> size);
  }

  static Requests uniform(int count, int keys, int size) {
    Random random = new Random(keys);
    return new Requests(count, i -> random.nextInt(keys), i -> size);
  }

  /** Draws keys whose chance falls as their rank to the power {@code -exponent}. */
  static Requests zipf(int count, int keys, double exponent, int size) {
    double[] sums = new double[keys];
    Arrays.setAll(sums, i -> (i == 0 ? 0 : sums[i - 1]) + Math.pow(i + 1, -exponent));
    Random random = new Random(keys);
    return new Requests(
        count, i -> ~Arrays.binarySearch(sums, random.nextDouble() * sums[keys - 1]), i -> size);
  }

  int count() {
    return keys.length;
  }

  /** Returns that many requests, starting over if these are too few, all of one size. */
  Requests take(int count, int size) {
    return new Requests(count, i -> keys[i % count()], i -> size);
  }

  /** Returns these requests and then the others, with no key in common. */
  Requests then(Requests next) {
    int first = count();
    return new Requests(
        first + next.count(),
        i -> i < first ? keys[i] : next.keys[i - first] + FRESH,
        i -> i < first ? sizes[i] : next.sizes[i - first]);
  }

  /** Returns these requests and as many others in turn, with no key in common. */
  Requests alternatingWith(Requests other) {
    return new Requests(
        2 * count(),
        i -> i % 2 == 0 ? keys[i / 2] : other.keys[i / 2] + FRESH,
        i -> (i % 2 == 0 ? sizes : other.sizes)[i / 2]);
  }

  long distinctBytes() {
    Set<Long> seen = new HashSet<>();
    long bytes = 0;
    for (int i = 0; i < count(); i++) {
      bytes += seen.add(keys[i]) ? sizes[i] : 0;
    }
    return bytes;
  }
}
