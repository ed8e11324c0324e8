package io.shrinker.benchmarks.heap;

import io.shrinker.api.Reservation;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** A cache of byte arrays of one length. Thread-safe. */
interface HeapContender {
  List<String> PEERS = List.of("caffeine-safe", "caffeine-large", "caffeine-soft");
  List<String> HOLDERS = List.of("group-lru", "listener", "attached-caffeine", "attached-guava");
  List<String> NAMES =
      Stream.of(List.of("shrinker"), PEERS, HOLDERS).flatMap(List::stream).toList();

  /** The share of the heap that leaves room for the spike on every collector. */
  double SAFE_SHARE = 0.15;

  /** The share that one would choose from the quiet hours alone. */
  double LARGE_SHARE = 0.60;

  /**
   * Makes the named contender, with a weigher that is {@code lie} times too low. The peers have one
   * cache for all tenants.
   */
  static HeapContender of(String name, int valueBytes, int lie, int tenants) {
    if (HOLDERS.contains(name)) {
      return new HolderContender(name, valueBytes);
    }
    return switch (name) {
      case "shrinker" -> new ShrinkerContender(valueBytes, lie, tenants);
      case "caffeine-safe" -> CaffeineContender.sized(Jvm.share(SAFE_SHARE), valueBytes, lie);
      case "caffeine-large" -> CaffeineContender.sized(Jvm.share(LARGE_SHARE), valueBytes, lie);
      case "caffeine-soft" -> CaffeineContender.soft(valueBytes);
      default ->
          throw new IllegalArgumentException("contender takes " + NAMES + ", but is " + name);
    };
  }

  byte[] get(Integer key, Function<Integer, byte[]> loader);

  /** Returns the bytes held, by an honest weigher. */
  long bytes();

  /** Stores about that many bytes for a tenant that must not lose them, and never reads them. */
  default void protect(long bytes) {
    throw new UnsupportedOperationException("this contender has no protected tenant");
  }

  /** Returns how many of the protected entries are gone. */
  default long protectedLost() {
    return 0;
  }

  /** Announces a large allocation, if the cache can be told of one. */
  default Reservation reserve(long bytes) {
    return () -> {};
  }

  /** Returns the real bytes for each charged byte, as the cache sees it. */
  default double drift() {
    return 1;
  }

  /** Returns whether the cache has found that the application alone fills the heap. */
  default boolean isExhausted() {
    return false;
  }

  /** Adds what the cache knows about the heap. */
  default void describe(Line line) {}
}
