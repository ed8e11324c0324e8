package io.shrinker.benchmarks.weigher;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shrinker.lru.weight.SizeEstimator;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntFunction;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.jspecify.annotations.Nullable;
import org.xml.sax.SAXException;

/**
 * The time to weigh one entry. An object is slowest to weigh the first time, when it gets its
 * identity hash, and a put sees no other time. So each batch of values is made afresh, outside the
 * timing, which JMH cannot do for so short a call. All rows take turns in one JVM.
 */
@SuppressWarnings("UnusedVariable") // The estimator reads the records.
public final class WeigherSuite {
  private static final int SMALL_BATCH = 2_000;

  private record Pair(Object first, @Nullable Object second) {}

  private record Order(long id, String customer, Instant placed, BigDecimal total, Object lines) {}

  private record Case(String name, int batch, IntFunction<Object> maker) {}

  private WeigherSuite() {}

  private static List<Case> cases() {
    Object context = map(new HashMap<>(), 1_000, i -> new byte[1_000]);
    return List.of(
        new Case("byte[]", SMALL_BATCH, i -> new byte[100]),
        new Case("String of 20", SMALL_BATCH, WeigherSuite::text),
        new Case("String of 2,000", SMALL_BATCH, i -> text(i).repeat(100)),
        new Case("Record of 2 strings", SMALL_BATCH, i -> new Pair(text(i), text(i))),
        new Case("Record with a shared context", SMALL_BATCH, i -> new Pair(text(i), context)),
        new Case("Order of 8 objects", SMALL_BATCH, WeigherSuite::order),
        new Case("List of 10 strings", SMALL_BATCH, i -> list(10, WeigherSuite::text)),
        new Case("Map of 5 strings", SMALL_BATCH, i -> map(new HashMap<>(), 5, j -> text(j))),
        new Case(
            "Unmodifiable list of 3",
            SMALL_BATCH,
            i -> Collections.unmodifiableList(list(3, WeigherSuite::text))),
        new Case("List of 10 orders", 200, i -> list(10, WeigherSuite::order)),
        new Case("List of 100 orders", 20, i -> list(100, WeigherSuite::order)),
        new Case("List of 5,000 orders", 1, i -> list(5_000, WeigherSuite::order)),
        new Case("List of 20,000 strings", 1, i -> list(20_000, WeigherSuite::text)),
        new Case("List of 200,000 orders", 1, i -> list(200_000, WeigherSuite::order)),
        new Case("1,000 rows of 60 columns", 1, i -> list(1_000, j -> linked(60))),
        new Case("HashMap of 200,000", 1, i -> map(new HashMap<>(), 200_000, j -> text(j))),
        new Case("TreeMap of 200,000", 1, i -> map(new TreeMap<>(), 200_000, j -> text(j))),
        new Case("LinkedHashMap of 200,000", 1, i -> linked(200_000)),
        new Case("Binary tree of 65,536", 1, i -> tree(15)),
        new Case("Chain of 100,000", 1, i -> chain(100_000)),
        new Case("DOM of 1,000 items", 1, i -> document(1_000)));
  }

  /** Runs every row. */
  public static void run(boolean quick, List<String> arguments) {
    if (!arguments.isEmpty()) {
      throw new IllegalArgumentException("this suite takes no arguments, but got " + arguments);
    }
    List<Case> cases = cases();
    List<SizeEstimator> estimators = cases.stream().map(c -> new SizeEstimator(c.name)).toList();
    int rounds = quick ? 31 : 101;
    double[][] micros = new double[cases.size()][rounds];
    for (int round = -rounds; round < rounds; round++) {
      for (int i = 0; i < cases.size(); i++) {
        micros[i][Math.max(0, round)] = time(cases.get(i), estimators.get(i), round);
      }
    }
    System.out.printf("%-30s %10s %10s%n", "Microseconds for an entry", "median", "90th");
    for (int i = 0; i < cases.size(); i++) {
      Arrays.sort(micros[i]);
      System.out.printf(
          "%-30s %10.3f %10.3f%n",
          cases.get(i).name, micros[i][rounds / 2], micros[i][rounds * 9 / 10]);
    }
  }

  private static double time(Case row, SizeEstimator estimator, int round) {
    Object[] keys = list(row.batch, i -> (long) round * row.batch + i).toArray();
    Object[] values = list(row.batch, row.maker).toArray();
    long bytes = 0;
    long start = System.nanoTime();
    for (int i = 0; i < values.length; i++) {
      bytes += estimator.applyAsLong(keys[i], values[i]);
    }
    long nanos = System.nanoTime() - start;
    if (bytes < values.length) {
      throw new IllegalStateException(row.name + " weighed nothing");
    }
    return nanos / 1e3 / values.length;
  }

  private static String text(int number) {
    return "a customer named " + number;
  }

  private static Object order(int id) {
    return new Order(
        id,
        text(id),
        Instant.ofEpochSecond(id + 1),
        BigDecimal.valueOf(id, 2),
        List.of(text(1), text(2), text(3)));
  }

  private static List<Object> list(int size, IntFunction<Object> element) {
    List<Object> list = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      list.add(element.apply(i));
    }
    return list;
  }

  private static Object map(Map<Integer, Object> map, int size, IntFunction<Object> value) {
    for (int i = 0; i < size; i++) {
      map.put(1_000 + i, value.apply(i));
    }
    return map;
  }

  private static Object linked(int size) {
    return map(new LinkedHashMap<>(), size, WeigherSuite::text);
  }

  private static Object tree(int depth) {
    return depth == 0 ? text(0) : new Pair(tree(depth - 1), tree(depth - 1));
  }

  private static Object chain(int length) {
    Object head = "";
    for (int i = 0; i < length; i++) {
      head = new Pair(head, null);
    }
    return head;
  }

  private static Object document(int items) {
    String xml = "<a>" + "<item id='7'><name>A name</name></item>".repeat(items) + "</a>";
    try {
      return DocumentBuilderFactory.newInstance()
          .newDocumentBuilder()
          .parse(new ByteArrayInputStream(xml.getBytes(UTF_8)));
    } catch (IOException | ParserConfigurationException | SAXException e) {
      throw new IllegalStateException(e);
    }
  }
}
