package io.shrinker.lru.weight;

import static io.shrinker.lru.weight.ReferenceVisitor.CONTENT;
import static io.shrinker.lru.weight.ReferenceVisitor.KEY;

import com.google.common.util.concurrent.Futures;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.CharArrayWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.Buffer;
import java.security.cert.Certificate;
import java.security.cert.X509CRL;
import java.util.BitSet;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.regex.Pattern;
import javax.security.auth.x500.X500Principal;
import org.jspecify.annotations.Nullable;

/**
 * The kinds of class that are closed to reflection and need more than their {@link PlainGetters}. A
 * kind is named by public supertypes, so it covers the internal classes that implement them. The
 * first kind that matches is used.
 */
enum ClosedType {
  NONE(0, "", ""),
  ARRAY(1, "", ""),
  WRAPPER(120, "", ""),
  OVERRIDDEN_CONTAINER(20, "", ""),
  SERIALIZABLE(120, "javax.sql.rowset.serial.SerialBlob javax.sql.rowset.serial.SerialClob", ""),
  PROXY(2, "java.lang.reflect.Proxy", ""),
  MAP(4, "java.util.Map", "size entrySet forEach reversed"),
  COLLECTION(
      4,
      "java.util.Collection",
      "size get iterator listIterator descendingIterator spliterator forEach reversed"),
  MAP_ENTRY(2, "java.util.Map$Entry", "getKey getValue"),
  OPTIONAL(1, "java.util.Optional", ""),
  FUTURE(4, "java.util.concurrent.CompletableFuture java.util.concurrent.FutureTask", "isDone get"),
  ATOMIC_ARRAY(20, "java.util.concurrent.atomic.AtomicReferenceArray", ""),
  /** A weak or soft reference does not keep its referent alive. */
  REFERENCE(0, "java.lang.ref.Reference", ""),
  BIG_INTEGER(2, "java.math.BigInteger", "bitLength"),
  BIG_DECIMAL(4, "java.math.BigDecimal", "unscaledValue"),
  BIT_SET(1, "java.util.BitSet", "size"),
  BUFFER(2, "java.nio.Buffer", ""),
  STRING_BUILDER(20, "java.lang.StringBuilder java.lang.StringBuffer", ""),
  STRING_JOINER(1, "java.util.StringJoiner", ""),
  BYTE_OUTPUT(4, "java.io.ByteArrayOutputStream", "writeTo"),
  BYTE_INPUT(2, "java.io.ByteArrayInputStream", "available"),
  CHAR_OUTPUT(2, "java.io.CharArrayWriter", "size"),
  PATH(10, "java.nio.file.Path", "toString"),
  PATTERN(100, "java.util.regex.Pattern", ""),
  CERTIFICATE(20, "java.security.cert.Certificate java.security.cert.X509CRL", "getEncoded"),
  DISTINGUISHED_NAME(4, "javax.security.auth.x500.X500Principal", ""),
  IMAGE_DATA(2, "java.awt.image.DataBuffer", "getSize getNumBanks getDataType"),
  DOM_NODE(30, "org.w3c.dom.Node", "getFirstChild getNodeValue getAttributes"),

  // From here on, the plain getters and the guesses apply too.
  URI(2, "java.net.URI", ""),
  THROWABLE(2, "java.lang.Throwable", "getCause"),
  /** Always small, so the guess is no reason to warn. */
  SMALL(
      0,
      "java.net.InetAddress java.net.InetSocketAddress java.net.URL java.util.Calendar"
          + " java.util.TimeZone java.text.DateFormat java.text.NumberFormat java.awt.Image java.awt.image.Raster"
          + " java.awt.image.ColorModel java.awt.image.SampleModel java.lang.StackTraceElement"
          + " java.io.StringWriter",
      "");

  /** The JVM's record of a stack of some 50 frames. Asking for the frames would triple it. */
  private static final long BACKTRACE = 1_000;

  // A compiled pattern has a node for each operator or class, and an int for each literal.
  private static final String PATTERN_OPERATORS = "\\[(|*+?{.^$-";
  private static final long PATTERN_BASE = 8 * VmLayout.object(1, 4);
  private static final long PATTERN_NODE = VmLayout.object(3, 8);

  /** A pattern that starts with four literals gets a Boyer-Moore table, with a shift for each. */
  private static final Pattern LITERAL_START = Pattern.compile("[^\\\\\\[(|*+?{.^$]{4}[^|]*");

  /** A pattern is judged by this many characters, from its start. */
  private static final int PATTERN_SAMPLE = 256;

  // A parsed certificate holds its names and extensions as objects, and its encoding a few times.
  private static final long CERTIFICATE_BASE = 48 * VmLayout.object(3, 4);
  private static final int CERTIFICATE_COPIES = 4;
  private static final long NAME_EXPANSION = 10;

  /** The time to read one instance, in reads of a field. */
  final int cost;

  @SuppressWarnings("ImmutableEnumChecker") // From Set.of.
  private final Set<String> supertypes;

  /** The methods that are called. A subclass that overrides one might do anything in it. */
  @SuppressWarnings("ImmutableEnumChecker")
  private final Set<String> methods;

  ClosedType(int cost, String supertypes, String methods) {
    this.cost = cost;
    this.supertypes = Set.of(supertypes.split(" "));
    this.methods = Set.of(methods.split(" "));
  }

  /** Returns the kind of a type whose {@link ClassLayout#closedBase} is {@code base}. */
  static ClosedType of(Class<?> type, Class<?> base) {
    if (type.isArray()) {
      return ARRAY;
    } else if (ClosedContainers.isWrapper(type)) {
      return WRAPPER;
    }
    for (ClosedType kind : values()) {
      if (SharedTypes.hasSupertypeIn(base, kind.supertypes)) {
        boolean container = kind == MAP || kind == COLLECTION;
        if (container && Modifier.isAbstract(base.getModifiers())) {
          return NONE; // The elements are in the subclass's own fields, if they are loaded at all.
        } else if (!ClassLayout.declaresAny(type, base, kind.methods)) {
          return kind == SERIALIZABLE && type != base ? NONE : kind;
        }
        return container && ClosedContainers.canBypass(type) ? OVERRIDDEN_CONTAINER : NONE;
      }
    }
    return NONE;
  }

  /** Whether {@link #read} accounts for every field of the closed classes. */
  boolean readsAll() {
    return this != NONE && compareTo(URI) < 0;
  }

  /** Whether what is left to guess is known to be small. */
  boolean isKnown() {
    return this != NONE && this != SERIALIZABLE;
  }

  /** Visits what the object refers to, and returns the bytes of the storage that it hides. */
  long read(Object object, ReferenceVisitor visitor) throws Exception {
    // The usual kinds come first, in a method that is small enough to inline.
    if (this == COLLECTION) {
      return ClosedContainers.readCollection((Collection<?>) object, visitor);
    } else if (this == MAP) {
      return ClosedContainers.readMap((Map<?, ?>) object, visitor);
    }
    return readOther(object, visitor);
  }

  private long readOther(Object object, ReferenceVisitor visitor) throws Exception {
    return switch (this) {
      case NONE, REFERENCE, SMALL, MAP, COLLECTION -> 0;
      case ARRAY -> {
        int length = ((Object[]) object).length;
        visitor.elements(object, length);
        yield VmLayout.references(length) - VmLayout.references(0);
      }
      case WRAPPER -> ClosedContainers.readWrapper(object, visitor);
      case OVERRIDDEN_CONTAINER -> ClosedContainers.readOverridden(object, visitor);
      case ATOMIC_ARRAY -> ClosedContainers.readAtomic((AtomicReferenceArray<?>) object, visitor);
      case SERIALIZABLE -> {
        SerialFields.of(object).forEach(value -> visitor.reference(value, CONTENT));
        yield 0;
      }
      case PROXY -> follow(Proxy.getInvocationHandler(object), visitor);
      case MAP_ENTRY -> {
        visitor.reference(((Map.Entry<?, ?>) object).getKey(), KEY);
        yield follow(((Map.Entry<?, ?>) object).getValue(), visitor);
      }
      case OPTIONAL -> follow(((Optional<?>) object).orElse(null), visitor);
      case FUTURE -> follow(resultOf((Future<?>) object), visitor);
      case BIG_INTEGER -> digits((BigInteger) object);
      case BIG_DECIMAL -> {
        BigInteger unscaled = ((BigDecimal) object).unscaledValue();
        yield unscaled.bitLength() < Long.SIZE ? 0 : follow(unscaled, visitor);
      }
      case BIT_SET -> VmLayout.array(Integer.toUnsignedLong(((BitSet) object).size()) / 64, 8);
      case BUFFER -> {
        Buffer buffer = (Buffer) object;
        yield buffer.hasArray()
            ? follow(buffer.array(), visitor)
            : CollectionSizes.storageOf(buffer);
      }
      case STRING_BUILDER ->
          VmLayout.array(
              object instanceof StringBuilder text
                  ? text.capacity()
                  : ((StringBuffer) object).capacity(),
              LeafSizes.sampledCharacterBytes((CharSequence) object));
      case STRING_JOINER -> VmLayout.array(((StringJoiner) object).length(), 2);
      case BYTE_OUTPUT -> readBytes((ByteArrayOutputStream) object, visitor);
      case BYTE_INPUT -> VmLayout.array(((ByteArrayInputStream) object).available(), 1);
      case CHAR_OUTPUT -> VmLayout.array(((CharArrayWriter) object).size() * 4L / 3, 2);
      case PATH -> {
        String path = object.toString();
        yield VmLayout.array(path.length(), 1) + follow(path, visitor);
      }
      case PATTERN -> {
        String expression = ((Pattern) object).pattern();
        yield compiledSize(expression) + follow(expression, visitor);
      }
      case CERTIFICATE -> {
        byte[] encoded =
            object instanceof X509CRL list
                ? list.getEncoded()
                : ((Certificate) object).getEncoded();
        yield CERTIFICATE_BASE + (long) CERTIFICATE_COPIES * encoded.length;
      }
      case DISTINGUISHED_NAME -> NAME_EXPANSION * ((X500Principal) object).getEncoded().length;
      case IMAGE_DATA -> OptionalModules.Images.storageOf(object);
      case DOM_NODE -> OptionalModules.Documents.read(object, visitor);
      case URI -> {
        java.net.URI uri = (java.net.URI) object;
        visitor.reference(uri.isOpaque() ? uri.getRawSchemeSpecificPart() : null, KEY);
        yield follow(uri.toString(), visitor);
      }
      case THROWABLE -> BACKTRACE + follow(((Throwable) object).getCause(), visitor);
    };
  }

  private static long follow(@Nullable Object target, ReferenceVisitor visitor) {
    visitor.reference(target, CONTENT);
    return 0;
  }

  private static @Nullable Object resultOf(Future<?> future) {
    try {
      return future.isDone() ? Futures.getDone(future) : null;
    } catch (ExecutionException e) {
      return e.getCause();
    } catch (CancellationException e) {
      return null;
    }
  }

  private static long digits(BigInteger number) {
    return VmLayout.array((number.bitLength() + 31L) / 32, 4);
  }

  /** The stream hands out its own array, and so shows its capacity, only to {@code writeTo}. */
  private static long readBytes(ByteArrayOutputStream bytes, ReferenceVisitor visitor)
      throws IOException {
    bytes.writeTo(
        new OutputStream() {
          @Override
          public void write(byte[] array, int offset, int length) {
            visitor.reference(array, CONTENT);
          }

          @Override
          public void write(int one) {}
        });
    return 0;
  }

  private static long compiledSize(String expression) {
    int sample = Math.min(expression.length(), PATTERN_SAMPLE);
    long bytes = 0;
    for (int i = 0; i < sample; i++) {
      bytes += PATTERN_OPERATORS.indexOf(expression.charAt(i)) >= 0 ? PATTERN_NODE : Integer.BYTES;
    }
    boolean literalStart = LITERAL_START.matcher(expression).region(0, sample).matches();
    return PATTERN_BASE
        + (literalStart ? VmLayout.array(128, Integer.BYTES) : 0)
        + bytes * expression.length() / Math.max(1, sample);
  }
}
