package io.shrinker.examples.trace;

import java.io.IOException;

/** A sequence of requests that can be read any number of times, in constant memory. */
public interface Trace {
  /** The size of each request in a trace that records none. */
  long NO_SIZE = -1;

  /** The cost of each miss in a trace that records none. */
  double NO_COST = -1;

  /** The tenant of each request in a trace that records none. */
  String ONLY_TENANT = "default";

  /** Takes requests in order. It may refuse one by throwing {@link TraceException}. */
  @FunctionalInterface
  interface Sink {
    void request(String tenant, String key, long size);

    /** Takes a request and the cost of its miss, which by default is ignored. */
    default void request(String tenant, String key, long size, double cost) {
      request(tenant, key, size);
    }
  }

  /** A sink that heeds the costs. */
  @FunctionalInterface
  interface CostSink extends Sink {
    @Override
    void request(String tenant, String key, long size, double cost);

    @Override
    default void request(String tenant, String key, long size) {
      request(tenant, key, size, NO_COST);
    }
  }

  /** Returns what to call the trace in output. */
  String name();

  /**
   * Gives every request to the sink, and returns how the trace was understood.
   *
   * @throws TraceException if the trace is broken or ambiguous
   */
  TraceLayout read(Sink sink) throws IOException;
}
