package io.shrinker.lru.weight;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import io.shrinker.api.TypeWeigher;
import java.io.StringReader;
import java.net.InetAddress;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZonedDateTime;
import java.util.AbstractList;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** What the estimator calls, what it never calls, and what it says when it cannot see. */
class ObjectReaderTest {
  private final Logger logger = (Logger) LoggerFactory.getLogger("io.shrinker.lru.ShrinkableCache");
  private final ListAppender<ILoggingEvent> appender = new ListAppender<>();
  private final SizeEstimator estimator = new SizeEstimator("odd\n{}");

  @TempDir Path folder;

  @BeforeEach
  void listen() {
    appender.start();
    logger.addAppender(appender);
  }

  @AfterEach
  void stopListening() {
    logger.detachAppender(appender);
  }

  private List<String> warnings() {
    synchronized (appender) {
      return appender.list.stream()
          .map(ILoggingEvent::getFormattedMessage)
          .filter(line -> line.startsWith("Cache 'odd?{}' "))
          .toList();
    }
  }

  @Test
  void aLazyCollectionIsNotLoadedEvenBehindAWrapperOrAsASubclass() {
    List<String> calls = new ArrayList<>();
    assertThat(estimator.sizeOf(lazyCollections(calls))).isBetween(100_000L, 110_000L);
    assertThat(calls).isEmpty();
  }

  private static List<Object> lazyCollections(List<String> calls) {
    List<Object> list =
        new AbstractList<>() {
          @Override
          public Object get(int index) {
            return calls.add("get");
          }

          @Override
          public int size() {
            calls.add("size");
            return 1;
          }
        };
    Map<Object, Object> map =
        new AbstractMap<>() {
          @Override
          public Set<Entry<Object, Object>> entrySet() {
            calls.add("entrySet");
            return Set.of();
          }
        };
    Map<Object, Object> subclass =
        new HashMap<>() {
          @Override
          public Set<Entry<Object, Object>> entrySet() {
            calls.add("overridden entrySet");
            return Set.of();
          }
        };
    subclass.put(1, new byte[100_000]);
    return List.of(
        list,
        map,
        Collections.unmodifiableList(list),
        Collections.synchronizedCollection(Collections.unmodifiableList(list)),
        Collections.checkedMap(map, Object.class, Object.class),
        Collections.unmodifiableMap(subclass));
  }

  @Test
  void wrappersAndHoldersAreSeenThrough() {
    byte[] body = new byte[5_000];
    for (Object value :
        List.of(
            Collections.unmodifiableList(List.of(body)),
            Collections.unmodifiableMap(Map.of(1, body)),
            Collections.synchronizedList(new ArrayList<>(List.of(body))),
            CompletableFuture.completedFuture(body),
            new IllegalStateException(new Exception("x".repeat(5_000))))) {
      assertThat(estimator.sizeOf(value)).as("%s", value.getClass()).isGreaterThan(5_000);
    }
    assertThat(warnings()).isEmpty();
  }

  @Test
  void weighingLeavesAnAccessOrderAlone() {
    Map<Integer, Object> map = new LinkedHashMap<>(16, 0.75f, true);
    Stream.iterate(999, i -> i - 1).limit(1_000).forEach(i -> map.put(i, new byte[i]));
    List<Integer> before = List.copyOf(map.keySet());
    assertThat(estimator.sizeOf(map)).isGreaterThan(400_000);
    assertThat(map.keySet()).containsExactlyElementsOf(before);
  }

  @Test
  void onlyMethodsThatJustReturnAFieldAreTakenForGetters() {
    assertThat(PlainGetters.of(URL.class, URL.class)).containsKeys("host", "path");
    assertThat(PlainGetters.of(InetAddress.class, InetAddress.class)).isEmpty();
  }

  @Test
  void aCollectionThatChangesMeanwhileFailsNothing() throws InterruptedException {
    Map<Integer, Object> map = new LinkedHashMap<>();
    List<Object> list = new ArrayList<>();
    Thread writer =
        new Thread(
            () -> {
              for (int i = 0; i < 300_000; i++) {
                map.put(i, "value");
                list.add("element");
                if (i % 500 == 0) {
                  map.clear();
                  list.clear();
                }
              }
            });
    writer.start();
    for (int key = 0; key < 300; key++) {
      assertThat(estimator.applyAsLong(key, key % 2 == 0 ? map : list)).isPositive();
    }
    writer.join();
  }

  @Test
  void aClassThatCannotBeReadIsReportedOnceWithTheCacheAndTheCure() {
    for (int key = 0; key < 3; key++) {
      estimator.applyAsLong(
          key, List.of(new StringReader("text"), ZonedDateTime.parse("2020-01-02T12:00Z")));
    }
    assertThat(warnings())
        .singleElement()
        .asString()
        .contains("java.io.StringReader", "Give the cache a weigher", "TypeWeigher");
  }

  @Test
  void aGetterThatThrowsIsReportedAndTheRestCounts() {
    Object stage = CompletableFuture.completedStage(1); // It refuses to say whether it is done.
    assertThat(estimator.sizeOf(List.of(stage, new byte[5_000]))).isGreaterThan(5_000);
    assertThat(warnings()).singleElement().asString().contains("reading it failed");
  }

  interface Shape {}

  record Circle(long bytes) implements Shape {}

  record Square() implements Shape {}

  public static final class Shapes implements TypeWeigher<Shape> {
    @Override
    public Class<Shape> type() {
      return Shape.class;
    }

    @Override
    public long weigh(Shape shape) {
      return 1_000;
    }
  }

  public static final class Circles implements TypeWeigher<Circle> {
    @Override
    public Class<Circle> type() {
      return Circle.class;
    }

    @Override
    public long weigh(Circle circle) {
      if (circle.bytes == 13) {
        throw new IllegalStateException("unlucky");
      }
      return circle.bytes;
    }
  }

  @Test
  void theMostSpecificProviderIsAskedAndItsFaultsAreContained() throws Exception {
    Path services = Files.createDirectories(folder.resolve("META-INF/services"));
    Files.write(
        services.resolve(TypeWeigher.class.getName()),
        List.of(Shapes.class.getName(), "no.such.Provider", Circles.class.getName()));
    Thread thread = Thread.currentThread();
    ClassLoader before = thread.getContextClassLoader();
    try (var loader = new URLClassLoader(new URL[] {folder.toUri().toURL()}, before)) {
      thread.setContextClassLoader(loader);
      SizeEstimator taught = new SizeEstimator("odd\n{}");
      thread.setContextClassLoader(before);

      assertThat(taught.sizeOf(new Square())).isEqualTo(1_000);
      assertThat(taught.sizeOf(new Circle(0))).isZero();
      assertThat(taught.sizeOf(Stream.generate(() -> new Circle(1 << 20)).limit(5_000).toList()))
          .isBetween(4_990L << 20, 5_010L << 20);
      Object huge = List.of(new Circle(Long.MAX_VALUE), new Circle(Long.MAX_VALUE));
      assertThat(taught.sizeOf(huge)).isEqualTo(Long.MAX_VALUE);
      assertThat(taught.applyAsLong(1, huge)).isEqualTo(Long.MAX_VALUE);
      assertThat(warnings()).singleElement().asString().contains("failed to load");

      long shallow = SizeEstimator.shallowSizeOf(Circle.class);
      assertThat(taught.sizeOf(new Circle(13))).isEqualTo(shallow);
      assertThat(taught.sizeOf(new Circle(-1))).isEqualTo(shallow);
      assertThat(warnings()).hasSize(2).last().asString().contains("Circles threw");
    } finally {
      thread.setContextClassLoader(before);
    }
  }
}
