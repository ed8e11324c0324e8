package io.shrinker.examples.trace;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;

/** A trace on disk, in any of the formats. Not thread-safe. */
public final class TraceFile implements Trace, Closeable {
  private final String name;
  private final FileChannel file;
  private final TraceOptions options;

  private TraceFile(String name, FileChannel file, TraceOptions options) {
    this.name = name;
    this.file = file;
    this.options = options;
  }

  /** Opens a file. A pipe, which can be read only once, is spooled. */
  public static TraceFile open(Path path, TraceOptions options) throws IOException {
    String name = path.toString();
    if (Files.isDirectory(path)) {
      throw new TraceException(name + " is a folder, not a trace");
    }
    try {
      if (Files.isRegularFile(path)) {
        return new TraceFile(name, FileChannel.open(path), options);
      }
      try (InputStream pipe = Files.newInputStream(path)) {
        return spool(name, pipe, options);
      }
    } catch (NoSuchFileException e) {
      throw new TraceException(name + ": no such file", e);
    } catch (AccessDeniedException e) {
      throw new TraceException(name + ": permission denied", e);
    }
  }

  /** Copies a stream to a private temporary file, which ends with this trace or with the JVM. */
  public static TraceFile spool(String name, InputStream in, TraceOptions options)
      throws IOException {
    FileChannel file = null;
    try {
      file =
          FileChannel.open(
              Files.createTempFile("shrinker-", ".trace"),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE);
      OutputStream out = Channels.newOutputStream(file);
      in.transferTo(out);
      return new TraceFile(name, file, options);
    } catch (IOException e) {
      if (file != null) {
        file.close();
      }
      throw new IOException(
          "cannot copy %s to %s: %s".formatted(name, System.getProperty("java.io.tmpdir"), e), e);
    }
  }

  @Override
  public String name() {
    return name;
  }

  /** Returns how far through the file the current reading is, from 0 to 100. */
  public int percentRead() {
    try {
      return (int) (100 * file.position() / Math.max(1, file.size()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public TraceLayout read(Sink sink) throws IOException {
    List<String> notes = new ArrayList<>();
    Lines lines = null;
    try (Decoder text = new Decoder(Channels.newInputStream(file.position(0)), options.encoding)) {
      lines = new Lines(text, options.skipBadRows);
      String format = FormatDetector.readerFor(lines, options, notes).read(lines, sink);
      if (lines.firstGuessedLine() > 0) {
        notes.add(
            "line %d is not UTF-8, so the trace is read as windows-1252; if names look wrong, give --encoding"
                .formatted(lines.firstGuessedLine()));
      }
      return new TraceLayout(format, List.copyOf(notes), lines.skippedRows(), lines.firstSkipped());
    } catch (TraceException e) {
      String place = lines == null || lines.place() == 0 ? name : name + ", line " + lines.place();
      throw new TraceException(place + ": " + e.getMessage(), e);
    } catch (UncheckedIOException e) {
      throw new IOException(name + ": " + e.getMessage(), e);
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
