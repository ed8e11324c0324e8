package io.shrinker.examples.dropcaches;

import io.shrinker.examples.cli.Formats;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/** Refuses sizes before any work is done. */
final class Bounds {
  /** The most of any option that repeats work; each repetition's result is kept in memory. */
  static final int MAX_REPEATS = 1000;

  /** Groups and mounts are kept in arrays, which end a little above twice this. */
  private static final long MAX_PAIRS = 1_000_000_000;

  /** A collector needs the rest to work in, and the manager's stats are copied into it. */
  private static final double USABLE_SHARE = 0.75;

  /** What the JVM and the command take before there is a host. */
  private static final long BASE_BYTES = 6L << 20;

  private final CommandLine line;

  Bounds(CommandLine line) {
    this.line = line;
  }

  void atLeast(String option, int value, int least) {
    if (value < least) {
      throw new ParameterException(
          line, option + " must be at least " + least + ", but is " + value);
    }
  }

  void between(String option, int value, int least, int most) {
    atLeast(option, value, least);
    if (value > most) {
      throw new ParameterException(
          line, option + " must be at most " + Formats.count(most) + ", but is " + value);
    }
  }

  void fitsHeap(HostLayout shape) {
    long heap = Runtime.getRuntime().maxMemory();
    double needed = (BASE_BYTES + shape.heapBytes() * referenceFactor()) / USABLE_SHARE;
    if (needed > heap) {
      throw new ParameterException(
          line,
          "%s groups and %s mounts (files a pair: %s) need a heap of %s %s, but it is %s; ask for less, or raise -Xmx in JAVA_OPTS"
              .formatted(
                  Formats.count(shape.allGroups()),
                  Formats.count(shape.allMounts()),
                  Formats.count(shape.files()),
                  needed < Long.MAX_VALUE ? "about" : "over",
                  Formats.bytes((long) needed),
                  Formats.bytes(heap)));
    }
    if (shape.filledPairs() > MAX_PAIRS) {
      throw new ParameterException(
          line, "a host has at most " + Formats.count(MAX_PAIRS) + " groups and as many mounts");
    }
  }

  /** Objects are half as large again without compressed references: on ZGC, or above 32 GiB. */
  static double referenceFactor() {
    return System.getProperty("java.vm.compressedOopsMode") == null ? 1.5 : 1;
  }
}
