package io.shrinker.examples.squeeze;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ChildJvmTest {
  @Test
  void childThatLogsWithoutEndIsGivenUp() throws InterruptedException {
    PrintWriter nowhere = new PrintWriter(Writer.nullWriter());
    ChildJvm child =
        new ChildJvm(new Plan(64 << 20, 2, 4096, 100, 0, 0), new PlainView(nowhere, nowhere));
    EndlessProcess process = new EndlessProcess();

    SqueezeResult result = child.follow(process, Duration.ofSeconds(1));
    process.destroy();

    assertThat(result.survived()).isFalse();
    assertThat(result.failure()).isEqualTo("the JVM stalled, and was ended after 1 s");
  }

  @Test
  @Tag("slow")
  void childThatExhaustsItsHeapRanOutOfMemory() throws IOException, InterruptedException {
    PrintWriter nowhere = new PrintWriter(Writer.nullWriter());
    // The first value is larger than the heap, so no collection can put off the error.
    Plan plan = new Plan(64 << 20, 2, 128 << 20, 0, 0, 0);

    SqueezeResult result = ChildJvm.run(plan, "Serial", new PlainView(nowhere, nowhere));

    assertThat(result.failure()).isEqualTo("the JVM ran out of memory");
  }

  /** Prints empty lines until it is destroyed. */
  private static final class EndlessProcess extends Process {
    private volatile boolean destroyed;

    @Override
    public InputStream getErrorStream() {
      return new InputStream() {
        @Override
        public int read() {
          LockSupport.parkNanos(1_000_000);
          return destroyed ? -1 : '\n';
        }

        @Override
        public int read(byte[] into, int offset, int length) {
          into[offset] = (byte) read();
          return destroyed ? -1 : 1;
        }
      };
    }

    @Override
    public InputStream getInputStream() {
      return InputStream.nullInputStream();
    }

    @Override
    public OutputStream getOutputStream() {
      return OutputStream.nullOutputStream();
    }

    @Override
    public int waitFor() {
      throw new AssertionError("the process never ends");
    }

    @Override
    public int exitValue() {
      throw new IllegalThreadStateException();
    }

    @Override
    public void destroy() {
      destroyed = true;
    }
  }
}
