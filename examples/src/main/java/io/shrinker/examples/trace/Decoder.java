package io.shrinker.examples.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.HexFormat;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/**
 * Turns a trace's bytes, gzipped or not, into characters. No byte is ever replaced, since that
 * would merge keys, and a fault is thrown only once all the characters before it have been read.
 *
 * <p>Unmarked text that has been ASCII up to a byte that is not UTF-8 is read as windows-1252.
 * Under any code page that keeps different keys different, so a wrong guess spoils only how names
 * look.
 */
final class Decoder implements Closeable {
  private static final int BUFFER = 1 << 16;

  /** Enough bytes to see the zeros of UTF-16 past a title in another script. */
  private static final int SAMPLE = 512;

  private static final Map<String, String> ARCHIVES =
      Map.of(
          "28b52ffd",
          "compressed with zstd",
          "fd377a585a",
          "compressed with xz",
          "425a6839314159",
          "compressed with bzip2",
          "504b0304",
          "a zip archive or a workbook",
          "d0cf11e0",
          "a workbook");

  private static final String WINDOWS_1252 = windows1252();

  private final InputStream in;
  private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER).flip();
  private final CharBuffer chars = CharBuffer.allocate(BUFFER).flip();
  private final CharsetDecoder decoder;
  private boolean mayGuess;
  private boolean guessing;
  private boolean ended;

  /** Reads from a stream, which closing this decoder leaves open. */
  Decoder(InputStream source, @Nullable Charset declared) throws IOException {
    InputStream raw =
        new BufferedInputStream(source) {
          @Override
          public void close() {}
        };
    byte[] sample;
    try {
      boolean gzipped = HexFormat.of().formatHex(peek(raw, 2)).equals("1f8b");
      in = gzipped ? new BufferedInputStream(new GZIPInputStream(raw, BUFFER)) : raw;
      sample = peek(in, SAMPLE);
    } catch (EOFException | ZipException e) {
      throw damaged(e);
    }
    String start = HexFormat.of().formatHex(sample);
    ARCHIVES.forEach(
        (magic, kind) -> {
          if (start.startsWith(magic)) {
            throw new TraceException("the file is " + kind + "; give plain or gzipped text");
          }
        });
    Charset known = marked(start);
    if (known == null) {
      known = declared != null ? declared : unmarkedUtf16(sample);
    }
    mayGuess = known == null;
    decoder = (known == null ? UTF_8 : known).newDecoder();
  }

  /** Returns the next character, or -1 at the end. */
  int read() throws IOException {
    if (!chars.hasRemaining() && !fill()) {
      return -1;
    }
    char c = chars.get();
    if (c > 0x7F) {
      mayGuess = false;
    }
    return c;
  }

  /** Returns whether the last character came from a guessed code page. */
  boolean isGuessing() {
    return guessing;
  }

  @Override
  public void close() throws IOException {
    in.close();
  }

  private boolean fill() throws IOException {
    chars.clear();
    while (true) {
      CoderResult result = guessing ? decodeGuessed() : decoder.decode(bytes, chars, ended);
      if (chars.position() > 0) {
        break;
      } else if (result.isError() && mayGuess) {
        guessing = true;
      } else if (result.isError()) {
        throw new TraceException(
            "the text is not valid %s; mend it, or give its encoding with --encoding"
                .formatted(decoder.charset()));
      } else if (ended) {
        break;
      } else {
        readBytes();
      }
    }
    return chars.flip().hasRemaining();
  }

  private CoderResult decodeGuessed() {
    while (bytes.hasRemaining()) {
      chars.put(WINDOWS_1252.charAt(Byte.toUnsignedInt(bytes.get())));
    }
    return CoderResult.UNDERFLOW;
  }

  private void readBytes() throws IOException {
    bytes.compact();
    try {
      int count = in.read(bytes.array(), bytes.position(), bytes.remaining());
      ended = count < 0;
      bytes.position(bytes.position() + Math.max(0, count)).flip();
    } catch (EOFException | ZipException e) {
      throw damaged(e);
    }
  }

  private static TraceException damaged(IOException e) {
    return new TraceException(
        "the gzip data is "
            + (e instanceof EOFException ? "cut short" : "damaged: " + e.getMessage()),
        e);
  }

  private static byte[] peek(InputStream in, int count) throws IOException {
    in.mark(count);
    byte[] start = in.readNBytes(count);
    in.reset();
    return start;
  }

  private static @Nullable Charset marked(String start) {
    if (start.startsWith("fffe0000")) {
      return Charset.forName("UTF-32LE");
    } else if (start.startsWith("0000feff")) {
      return Charset.forName("UTF-32BE");
    } else if (start.startsWith("fffe")) {
      return UTF_16LE;
    } else if (start.startsWith("feff")) {
      return UTF_16BE;
    }
    return start.startsWith("efbbbf") ? UTF_8 : null;
  }

  /** Digits and delimiters in UTF-16 have a zero in every other byte. */
  private static @Nullable Charset unmarkedUtf16(byte[] sample) {
    int[] zeros = new int[2];
    for (int i = 0; i < sample.length; i++) {
      zeros[i % 2] += sample[i] == 0 ? 1 : 0;
    }
    if (Math.abs(zeros[0] - zeros[1]) <= sample.length / 4) {
      return null;
    }
    return zeros[0] > zeros[1] ? UTF_16BE : UTF_16LE;
  }

  /** The code page as Windows has it: its five unassigned bytes stand for themselves. */
  private static String windows1252() {
    byte[] all = new byte[256];
    for (int i = 0; i < all.length; i++) {
      all[i] = (byte) i;
    }
    char[] page = new String(all, Charset.forName("windows-1252")).toCharArray();
    String latin = new String(all, ISO_8859_1);
    for (int i = 0; i < page.length; i++) {
      page[i] = page[i] == '\uFFFD' ? latin.charAt(i) : page[i];
    }
    return new String(page);
  }
}
