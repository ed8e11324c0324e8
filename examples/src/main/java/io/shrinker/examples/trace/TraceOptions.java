package io.shrinker.examples.trace;

import java.nio.charset.Charset;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Option;
import picocli.CommandLine.TypeConversionException;

/** What a user can say about a trace. Whatever is left out is worked out from the trace. */
public final class TraceOptions {
  enum Format {
    AUTO,
    KEYS,
    ARC,
    TWITTER,
    CSV
  }

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "keys, arc, twitter, csv or auto (default).")
  Format format = Format.AUTO;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = EncodingConverter.class,
      description = "The encoding of a trace with no byte-order mark, such as windows-1251.")
  @Nullable Charset encoding;

  @Option(
      names = "--delimiter",
      paramLabel = "CHAR",
      converter = DelimiterConverter.class,
      description = "The CSV delimiter, or 'tab' (default: comma, semicolon, tab or bar).")
  @Nullable Character delimiter;

  @Option(
      names = "--key-column",
      paramLabel = "COLUMN",
      description = "The keys' column: its heading, or its number from 1 if there is no header.")
  @Nullable String keyColumn;

  @Option(names = "--tenant-column", paramLabel = "COLUMN", description = "The tenants' column.")
  @Nullable String tenantColumn;

  @Option(
      names = "--size-column",
      paramLabel = "COLUMN",
      description = "The column of sizes in bytes.")
  @Nullable String sizeColumn;

  @Option(
      names = "--cost-column",
      paramLabel = "COLUMN",
      description = "The column of what a miss costs, in any one unit, such as milliseconds.")
  @Nullable String costColumn;

  @Option(
      names = "--skip-bad-rows",
      description = "Skip and count the rows that cannot be read, which are otherwise errors.")
  boolean skipBadRows;

  boolean namesColumns() {
    return keyColumn != null || tenantColumn != null || sizeColumn != null || costColumn != null;
  }

  static final class EncodingConverter implements ITypeConverter<Charset> {
    @Override
    public Charset convert(String name) {
      try {
        return Charset.forName(name);
      } catch (IllegalArgumentException unknown) {
        throw new TypeConversionException("'" + name + "' is not an encoding that this JVM knows");
      }
    }
  }

  static final class DelimiterConverter implements ITypeConverter<Character> {
    @Override
    public Character convert(String text) {
      if (text.equalsIgnoreCase("tab") || text.equals("\\t")) {
        return '\t';
      }
      if (text.length() != 1 || "\"\r\n".contains(text)) {
        throw new TypeConversionException(
            "a delimiter is 'tab' or one character other than a quote or a line end");
      }
      return text.charAt(0);
    }
  }
}
