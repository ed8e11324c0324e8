package io.shrinker.examples.replay;

import java.util.Random;

/** Stands in for {@code ThreadLocalRandom}; {@link RepeatableCaffeine} fixes the name's length. */
public final class SeededCoin {
  private static final ThreadLocal<SeededCoin> CURRENT = ThreadLocal.withInitial(SeededCoin::new);

  private final Random random = new Random(1);

  private SeededCoin() {}

  static void reset() {
    CURRENT.remove();
  }

  public static SeededCoin current() {
    return CURRENT.get();
  }

  public int nextInt() {
    return random.nextInt();
  }
}
