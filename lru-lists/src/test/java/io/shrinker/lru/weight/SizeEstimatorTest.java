package io.shrinker.lru.weight;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.testing.GcFinalization;
import com.sun.management.ThreadMXBean;
import io.shrinker.api.Group;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.ByteBuffer;
import java.nio.file.attribute.UserPrincipal;
import java.time.Instant;
import java.time.LocalDateTime;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import jdk.net.UnixDomainPrincipal;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.openjdk.jol.info.GraphStats;
import org.openjdk.jol.vm.VM;
import org.slf4j.Logger;

@SuppressWarnings({"JdkObsolete", "UnusedVariable"}) // The estimator meets, and reads, all of it.
class SizeEstimatorTest {
  static {
    // JOL reads the fields of records only this way.
    System.setProperty("jol.magicFieldOffset", "true");
    System.setProperty("jol.skipHotspotSAAttach", "true");
    System.setProperty("jol.skipDynamicAttach", "true");
  }

  private final SizeEstimator estimator = new SizeEstimator("test");
  private final Random random = new Random(1);

  record Order(long id, String customer, Instant placed, BigDecimal total, List<String> lines) {}

  static final class Node {
    Object left;
    Object right;

    Node(Object left, Object right) {
      this.left = left;
      this.right = right;
    }
  }

  @Test
  void stringsBoxesAndArraysAreExact() {
    List<Object> values = new ArrayList<>(List.of(1, 1L, 1.0, 1f, 'c', true, (byte) 1, (short) 1));
    for (int n = 0; n < 20; n++) {
      values.addAll(List.of("x".repeat(n), "x".repeat(n) + "\u20ac", new byte[n], new char[n]));
      values.addAll(List.<Object>of(new int[n], new double[n], new Object[n]));
    }
    values.add("x".repeat(50_001) + "\u20ac" + "x".repeat(50_000));
    for (Object value : values) {
      assertThat(estimator.sizeOf(value)).as("%s", value.getClass()).isEqualTo(jol(value));
    }
    assertThat(estimator.sizeOf(null)).isZero();
  }

  @Test
  void theLayoutIsThisJvms() {
    assertThat(SizeEstimator.referenceBytes()).isEqualTo(VM.current().sizeOfField("oop"));
    for (Object object : List.of(new Object(), new Node(1, 2), new LinkedHashMap<>(), order())) {
      assertThat(SizeEstimator.shallowSizeOf(object.getClass()))
          .isEqualTo(VM.current().sizeOf(object));
    }
  }

  @TestFactory
  Stream<DynamicTest> ordinaryDataIsWithinAQuarterOfJol() {
    Map<String, Object> cases = new LinkedHashMap<>();
    for (int n : new int[] {1, 5, 100, 1_100}) {
      for (Collection<Object> empty :
          List.<Collection<Object>>of(
              new ArrayList<>(),
              new LinkedList<>(),
              new ArrayDeque<>(),
              new HashSet<>(),
              new LinkedHashSet<>(),
              new TreeSet<>())) {
        empty.addAll(list(n, i -> text()));
        cases.put(empty.getClass().getSimpleName() + " of " + n, empty);
      }
      for (Map<Object, Object> empty :
          List.<Map<Object, Object>>of(
              new HashMap<>(), new LinkedHashMap<>(), new TreeMap<>(), new ConcurrentHashMap<>())) {
        cases.put(empty.getClass().getSimpleName() + " of " + n, fill(empty, n));
      }
      cases.put("List.of " + n, List.copyOf(list(n, i -> text())));
      cases.put("Set.of " + n, Set.copyOf(list(n, i -> text())));
      cases.put("Map.of " + n, Map.copyOf(fill(new HashMap<>(), n)));
      cases.put("ImmutableList of " + n, ImmutableList.copyOf(list(n, i -> text())));
      cases.put("ImmutableMap of " + n, ImmutableMap.copyOf(fill(new HashMap<>(), n)));
      cases.put("ImmutableSet of " + n, ImmutableSet.copyOf(list(n, i -> text())));
      cases.put("records " + n, list(n, i -> order()));
    }
    Order shared = order();
    List<Object> pool = list(20, i -> order());
    cases.put("one object many times", list(50_000, i -> shared));
    cases.put("rows that share a few", list(4_000, i -> new Node(text(), pool.get(i % 20))));
    cases.put("lists of lists", list(100, i -> list(50, j -> text())));
    cases.put("a document", document(4));
    cases.put("one large field", Map.of("id", 1, "body", new Node(text(), new byte[100_000])));
    cases.put("a wide tree", tree(12));
    cases.put("a chain", chain(2_000));
    cases.put("a buffer", ByteBuffer.allocate(10_000));
    cases.put("a read-only buffer", ByteBuffer.allocate(10_000).asReadOnlyBuffer());
    cases.put("a builder", new StringBuilder(5_000).insert(0, "x"));
    cases.put("an optional", Optional.of(new long[100]));
    cases.put("an entry", Map.entry(text(), new long[100]));
    cases.put("a big integer", BigInteger.TEN.pow(500));
    cases.put("a big decimal", new BigDecimal(BigInteger.TEN.pow(500), 2));
    cases.put("a bit set", new BitSet(10_000));
    cases.put("a UUID", new UUID(1, 2));
    cases.put("a date", LocalDateTime.of(2020, 1, 2, 3, 4));
    return cases.entrySet().stream()
        .map(
            one ->
                dynamicTest(
                    one.getKey(),
                    () -> {
                      long real = jol(one.getValue());
                      assertThat(estimator.sizeOf(one.getValue()))
                          .as(one.getKey())
                          .isCloseTo(real, withinPercentage(25));
                    }));
  }

  @Test
  void aCycleCountsOnce() {
    Node node = new Node(null, new byte[100]);
    node.left = new Node(node, node.right);
    assertThat(estimator.sizeOf(node)).isEqualTo(jol(node));
    List<Object> list = new ArrayList<>();
    list.add(list);
    assertThat(estimator.sizeOf(list)).isLessThan(200);
  }

  @Test
  void aMeshIsNotScaledAsATree() {
    List<Object> nodes = list(20_000, i -> new Object[8]);
    for (Object node : nodes) {
      for (int i = 0; i < 8; i++) {
        ((Object[]) node)[i] = nodes.get(random.nextInt(nodes.size()));
      }
    }
    long real = nodes.size() * VM.current().sizeOf(nodes.get(0));
    assertThat(estimator.sizeOf(nodes.get(0))).isBetween(real / 4, real * 4);
  }

  @Test
  void aVeryLongChainIsCutShort() {
    long link = SizeEstimator.shallowSizeOf(Node.class);
    assertThat(estimator.sizeOf(chain(500_000))).isBetween(5_000 * link, 6_000 * link);
  }

  @Test
  void aHugeCollectionIsOnlySampled() {
    assertThat(estimator.sizeOf(Collections.nCopies(1 << 30, "x"))).isLessThan(200);
  }

  @Test
  void aFewGiantsAreFoundWhereverTheyStand() {
    for (int place : new int[] {0, 1_234, 4_999}) {
      List<Object> rows = list(5_000, i -> new Node(null, new byte[i == place ? 200_000 : 0]));
      assertThat(estimator.sizeOf(rows)).isCloseTo(jol(rows), withinPercentage(10));
    }
  }

  @Test
  void whereGiantsCanBeMissedTheErrorsOfManyEntriesCancel() {
    List<Object> arrays = list(60_000, i -> new byte[i % 2_000 == 1_999 ? 200_000 : 0]);
    long sum = 0;
    for (int key = 0; key < 200; key++) {
      sum += new SizeEstimator("test").applyAsLong(key, arrays);
    }
    assertThat(sum / 200).isCloseTo(jol(arrays), withinPercentage(25));
  }

  @Test
  void aLazyIterableIsNeverStarted() {
    AtomicInteger starts = new AtomicInteger();
    Iterable<Object> lazy =
        () -> {
          starts.incrementAndGet();
          return Stream.generate(Object::new).iterator();
        };
    assertThat(estimator.sizeOf(lazy)).isBetween(16L, 100L);
    assertThat(starts).hasValue(0);
  }

  @Test
  void aSubclassOfAJdkCollectionIsReadPastItsOverrides() {
    Set<Object> throwing =
        new HashSet<>(Set.of(1, 2)) {
          @Override
          public Iterator<Object> iterator() {
            throw new IllegalStateException("no session");
          }
        };
    List<Object> shrunk =
        new ArrayList<>(List.of(new byte[5_000])) {
          @Override
          public int size() {
            return 3;
          }
        };
    assertThat(estimator.sizeOf(new Node(throwing, new byte[5_000]))).isGreaterThan(5_000);
    assertThat(estimator.sizeOf(shrunk)).isGreaterThan(5_000);
  }

  @Test
  void whatTheJvmSharesIsNotCounted() {
    for (Object shared :
        List.of(TimeUnit.DAYS, String.class, getClass().getClassLoader(), Thread.currentThread())) {
      assertThat(estimator.sizeOf(new Node(shared, null)))
          .isEqualTo(SizeEstimator.shallowSizeOf(Node.class));
    }
  }

  @Test
  void aDirectBufferCountsItsCapacity() {
    assertThat(estimator.sizeOf(ByteBuffer.allocateDirect(10_000))).isBetween(10_000L, 10_500L);
  }

  @Test
  void aRecordInAClosedModuleIsReadThroughItsAccessors() {
    var user = (UserPrincipal) "x".repeat(5_000)::toString;
    var record = new UnixDomainPrincipal(user, () -> "group");
    assertThat(estimator.sizeOf(record)).isGreaterThan(5_000);
  }

  @Test
  void stringsBoxesAndArraysAreMeasuredWithoutAllocating() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    Object[] values = {"text", 1, 2L, new byte[10], new long[10]};
    long sum = estimator.sizeOf(values);
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < 50_000; i++) {
      sum += estimator.sizeOf(values[i % values.length]);
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(50_000);
    assertThat(sum).isGreaterThan(50_000 * 16);
  }

  @Test
  void noClassLoaderIsKeptAlive() throws Exception {
    GcFinalization.awaitClear(useOwnLoader(true));
    GcFinalization.awaitClear(useOwnLoader(false));
  }

  /** Loads either the estimator or the value's class in a loader that is then dropped. */
  private WeakReference<ClassLoader> useOwnLoader(boolean forEstimator) throws Exception {
    URL[] path =
        Stream.of(SizeEstimator.class, Group.class, ImmutableSet.class, Logger.class, Node.class)
            .map(type -> type.getProtectionDomain().getCodeSource().getLocation())
            .toArray(URL[]::new);
    try (URLClassLoader loader = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
      if (forEstimator) {
        Class<?> type = loader.loadClass(SizeEstimator.class.getName());
        Object own = type.getConstructor(String.class).newInstance("own");
        assertThat((long) type.getMethod("sizeOf", Object.class).invoke(own, order())).isPositive();
      } else {
        var constructor = loader.loadClass(Node.class.getName()).getDeclaredConstructors()[0];
        constructor.setAccessible(true);
        assertThat(estimator.sizeOf(constructor.newInstance("a", "b"))).isPositive();
      }
      return new WeakReference<>(loader);
    }
  }

  private static long jol(Object root) {
    return GraphStats.parseInstance(root).totalSize();
  }

  private String text() {
    return random.nextLong() + "x".repeat(random.nextInt(60));
  }

  private Order order() {
    return new Order(
        random.nextLong(),
        text(),
        Instant.ofEpochSecond(random.nextInt()),
        BigDecimal.valueOf(random.nextInt(), 2),
        Stream.generate(this::text).limit(1 + random.nextInt(5)).toList());
  }

  private Map<Object, Object> fill(Map<Object, Object> map, int size) {
    for (int i = 0; i < size; i++) {
      map.put(text(), random.nextLong());
    }
    return map;
  }

  private Object document(int depth) {
    Map<Object, Object> fields = fill(new LinkedHashMap<>(), 4);
    if (depth > 0) {
      fields.put("children", list(2 + random.nextInt(6), i -> document(depth - 1)));
    }
    return fields;
  }

  private Object tree(int depth) {
    return depth == 0 ? text() : new Node(tree(depth - 1), tree(depth - 1));
  }

  private static Node chain(int length) {
    Node head = null;
    for (int i = 0; i < length; i++) {
      head = new Node(head, null);
    }
    return head;
  }

  private static List<Object> list(int size, IntFunction<Object> element) {
    List<Object> list = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      list.add(element.apply(i));
    }
    return list;
  }
}
