package io.shrinker.examples.trace;

import java.io.IOException;

/** Reads one format. */
interface FormatReader {
  /** Gives the requests of all the lines to the sink, and returns the format in words. */
  String read(Lines lines, Trace.Sink sink) throws IOException;
}
