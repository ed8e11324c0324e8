package io.shrinker.examples.squeeze;

import java.util.List;
import java.util.stream.Stream;

/**
 * What a run does.
 *
 * @param tenants the first is protected and quiet; the k-th of the rest is 1/k as busy as their
 *     first
 * @param phaseMillis the length of each phase but the spike
 */
record Plan(
    long heapBytes,
    int tenants,
    int valueBytes,
    int takePercent,
    long spikeMillis,
    long phaseMillis) {

  /** Enough to see in a chart, and little enough to fit beside the usual spike. */
  private static final int PROTECTED_PERCENT = 5;

  static Plan parse(String[] words) {
    return new Plan(
        Long.parseLong(words[0]),
        Integer.parseInt(words[1]),
        Integer.parseInt(words[2]),
        Integer.parseInt(words[3]),
        Long.parseLong(words[4]),
        Long.parseLong(words[5]));
  }

  List<String> words() {
    return Stream.of(heapBytes, tenants, valueBytes, takePercent, spikeMillis, phaseMillis)
        .map(String::valueOf)
        .toList();
  }

  /** Returns the length of the whole run: the release lasts two phases. */
  long millis() {
    return spikeMillis + 4 * phaseMillis;
  }

  long takeBytes() {
    return heapBytes / 100 * takePercent;
  }

  long protectedBytes() {
    return heapBytes / 100 * PROTECTED_PERCENT;
  }

  static String tenantName(int index) {
    return index == 0 ? "protected" : "tenant-" + index;
  }
}
