package io.shrinker.examples.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.google.common.primitives.Bytes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** An input's first byte picks the options, and the rest is the trace. */
class TraceFuzzTest {
  /** A few bytes of ARC or gzip can stand for millions of requests. */
  private static final int MOST_REQUESTS = 200;

  private int requests;

  static Stream<Arguments> seeds() throws IOException {
    String csv = "tenant,key,size\r\nacme,\"a,\"\"b\",\"1,024\"\ncafé,k2,1.5E+3\n";
    ByteArrayOutputStream zipped = new ByteArrayOutputStream();
    try (GZIPOutputStream out = new GZIPOutputStream(zipped)) {
      out.write(csv.getBytes(UTF_8));
    }
    return Stream.of(
            "# keys\n1\n2\n\n1\n".getBytes(UTF_8),
            "10 3 0 1\n20 1 0 2\n".getBytes(UTF_8),
            "0,k1,2,30,7,get,0\n1,k2,2,40,7,set,60\n".getBytes(UTF_8),
            "sep=;\nkey;bytes\na;1 024\nb;2 KiB\n".getBytes(UTF_8),
            "key\ttenant\n\"open\tx\n".getBytes(UTF_8),
            "key,size\nk,1e\3x\n".getBytes(UTF_8),
            csv.getBytes(UTF_8),
            csv.getBytes(UTF_16),
            csv.getBytes(ISO_8859_1),
            zipped.toByteArray())
        .map(trace -> Arguments.of((Object) Bytes.concat(new byte[1], trace)));
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "20s")
  void fuzz(byte[] input) throws IOException {
    anyBytesGiveSoundRequestsOrOneLineThatNamesTheTrace(input);
  }

  @ParameterizedTest(name = "seed {index}")
  @MethodSource("seeds")
  void anyBytesGiveSoundRequestsOrOneLineThatNamesTheTrace(byte[] input) throws IOException {
    if (input.length == 0) {
      return;
    }
    requests = 0;
    ByteArrayInputStream bytes = new ByteArrayInputStream(input, 1, input.length - 1);
    try (TraceFile trace = TraceFile.spool("fuzzed", bytes, options(input[0]))) {
      assertThat(trace.read(this::take).format()).isNotBlank();
    } catch (TraceException refusal) {
      assertThat(refusal.getMessage()).startsWith("fuzzed").doesNotContainPattern("\\p{Cc}");
    }
  }

  private void take(String tenant, String key, long size) {
    assertThat(tenant).isNotEmpty();
    assertThat(key).isNotEmpty();
    assertThat(size).isGreaterThanOrEqualTo(Trace.NO_SIZE);
    if (++requests > MOST_REQUESTS) {
      throw new TraceException("enough");
    }
  }

  private static TraceOptions options(byte bits) {
    TraceOptions options = new TraceOptions();
    TraceOptions.Format[] formats = TraceOptions.Format.values();
    options.format = formats[(bits & 7) % formats.length];
    options.delimiter = (bits & 8) == 0 ? null : ' ';
    options.keyColumn = (bits & 16) == 0 ? null : "2";
    options.sizeColumn = (bits & 32) == 0 ? null : "size";
    options.encoding = (bits & 64) == 0 ? null : UTF_8;
    return options;
  }
}
