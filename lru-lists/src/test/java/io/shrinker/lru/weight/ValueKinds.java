package io.shrinker.lru.weight;

import static io.shrinker.lru.weight.ValueKind.hard;
import static io.shrinker.lru.weight.ValueKind.ordinary;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.collect.ArrayListMultimap;
import com.google.common.collect.HashBasedTable;
import com.google.common.collect.HashBiMap;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.ImmutableSet;
import com.google.common.collect.LinkedHashMultimap;
import com.google.common.collect.Multimap;
import com.google.common.collect.Table;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.Struct;
import com.google.protobuf.Value;
import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.StringWriter;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.file.Path;
import java.security.cert.CertificateFactory;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import javax.sql.rowset.serial.SerialBlob;
import javax.xml.parsers.DocumentBuilderFactory;

/** The values of {@link AccuracyProgram}. */
@SuppressWarnings("UnusedVariable") // The estimator reads the records.
final class ValueKinds {
  private final Random random = new Random(1);

  record Row(int id, String name, Object member) {}

  record Order(long id, String customer, Instant placed, BigDecimal total, List<String> lines) {}

  List<ValueKind> plain() {
    return List.of(
        ordinary("records", 3_000, i -> order()),
        ordinary("lists of 2,000 records", 2, i -> list(2_000, j -> order())),
        ordinary("maps of 20 strings", 300, i -> map(new HashMap<>(), 20, j -> text())),
        ordinary(
            "unmodifiable lists", 1_000, i -> Collections.unmodifiableList(list(9, j -> text()))),
        ordinary("dates with a zone", 9_000, i -> order().placed().atZone(ZoneOffset.UTC)));
  }

  List<ValueKind> sharing() {
    Map<Object, Object> context = map(new HashMap<>(), 1_000, i -> new byte[20_000]);
    List<Object> pool = list(200, i -> new Row(i, text(), new byte[1_000]));
    return List.of(
        hard("rows that point to one 20 MB context", 5_000, i -> new Row(i, text(), context))
            .after(8),
        hard("rows that point into a pool of 200", 5_000, i -> new Row(i, text(), any(pool)))
            .after(2_000),
        hard("lists drawn from that pool", 3_000, i -> list(40, j -> any(pool))).after(100),
        hard(
            "20,000 rows that share 2,000 members",
            1,
            i -> {
              List<Object> members = list(2_000, j -> new byte[1_000]);
              return list(20_000, j -> new Row(j, "", any(members)));
            }),
        hard(
            "the same, sorted by member",
            1,
            i -> {
              List<Object> members = list(2_000, j -> new byte[1_000]);
              return list(20_000, j -> new Row(j, "", members.get(j / 10)));
            }));
  }

  List<ValueKind> skewed() {
    return List.of(
        hard("20,000 arrays, 3 giant", 1, i -> list(20_000, j -> new byte[giant(j, 7_000)])),
        hard(
            "5,000 rows, 3 giant",
            1,
            i -> list(5_000, j -> new Row(j, text(), new byte[giant(j, 1_700)]))),
        hard("linked map, late entries large", 1, i -> lateLarge(new LinkedHashMap<>(), 40_000)),
        hard("hash map, late entries large", 1, i -> lateLarge(new HashMap<>(), 40_000)),
        hard("tree map, late entries large", 1, i -> lateLarge(new TreeMap<>(), 40_000)),
        hard("50 wide rows, the text last", 4, i -> list(50, j -> wideRow(20, 10_000))),
        hard("1,000 wider rows", 1, i -> list(1_000, j -> wideRow(60, 10_000))));
  }

  List<ValueKind> closed() throws Exception {
    var xml = DocumentBuilderFactory.newInstance();
    var certificates = CertificateFactory.getInstance("X.509");
    byte[] encoded;
    try (InputStream pem = ValueKinds.class.getResourceAsStream("certificate.pem")) {
      encoded = certificates.generateCertificate(pem).getEncoded();
    }
    String item = "<item id='17' unit='kg'><name>Some name</name><price>12.50</price></item>";
    IntFunction<InputStream> document =
        items -> new ByteArrayInputStream(("<a>" + item.repeat(items) + "</a>").getBytes(UTF_8));
    return List.of(
        hard("BufferedImage", 20, i -> new BufferedImage(160, 160, 1 + i % 5)),
        hard("ByteArrayOutputStream", 20, i -> written(50_000 + i)),
        hard("StringWriter", 20, i -> new StringWriter().append("x".repeat(50_000))),
        hard("JDK proxy", 20, i -> proxy(new byte[50_000])),
        hard("DOM of 3 items", 50, i -> xml.newDocumentBuilder().parse(document.apply(3))),
        hard("DOM of 100 items", 10, i -> xml.newDocumentBuilder().parse(document.apply(100))),
        hard("DOM of 5,000 items", 1, i -> xml.newDocumentBuilder().parse(document.apply(5_000))),
        hard("Pattern", 500, i -> Pattern.compile("^[a-z0-9._]+@(\\w+\\.)+com" + i + "$")),
        hard("Pattern of literals", 500, i -> Pattern.compile("order" + i)),
        hard("Pattern of words", 100, i -> Pattern.compile(String.join("|", words(50)))),
        hard("URI", 1_000, i -> URI.create("https://example.test/" + text() + "?q=" + text())),
        hard("Path", 2_000, i -> Path.of("data", text(), text())),
        hard(
            "X509Certificate",
            200,
            i -> {
              encoded[encoded.length - 1] = (byte) i; // Or the factory would return its last one.
              return certificates
                  .generateCertificates(new ByteArrayInputStream(encoded))
                  .iterator()
                  .next();
            }),
        hard("exception, 50 frames deep", 500, i -> failure(45)),
        hard("AtomicLongArray", 20, i -> new AtomicLongArray(5_000)),
        hard("SerialBlob", 20, i -> new SerialBlob(new byte[50_000])));
  }

  List<ValueKind> libraries() {
    ObjectMapper mapper = new ObjectMapper();
    String json = "{\"id\":1234,\"name\":\"Some name\",\"tags\":[\"a\",\"bc\"],\"at\":{\"x\":1.5}}";
    String array = Collections.nCopies(1_000, json).toString();
    return List.of(
        hard("protobuf Struct", 300, i -> struct()),
        hard(
            "protobuf DynamicMessage",
            100,
            i -> DynamicMessage.parseFrom(Struct.getDescriptor(), struct().toByteString())),
        hard("Jackson tree", 500, i -> mapper.readTree(json)),
        hard("Jackson tree of 1,000 objects", 1, i -> mapper.readTree(array)),
        hard("rows that point to a mapper", 5_000, i -> new Row(i, text(), mapper)),
        ordinary(
            "ImmutableMap of 100",
            50,
            i -> ImmutableMap.copyOf(map(new HashMap<>(), 100, j -> text()))),
        ordinary(
            "ImmutableMap of 20,000",
            1,
            i -> ImmutableMap.copyOf(map(new HashMap<>(), 20_000, j -> text()))),
        ordinary("ImmutableSet of 20,000", 1, i -> ImmutableSet.copyOf(words(20_000))),
        hard("HashBiMap of 5,000", 1, i -> map(HashBiMap.create(), 5_000, j -> text())),
        hard("ArrayListMultimap of 5,000", 1, i -> multimap(ArrayListMultimap.create())),
        hard("LinkedHashMultimap of 5,000", 1, i -> multimap(LinkedHashMultimap.create())),
        hard("HashBasedTable of 5,000", 1, i -> table()));
  }

  List<ValueKind> largeArrays() {
    return List.of(
        ordinary("array of 300 KB", 16, i -> new byte[300_000]),
        ordinary("array of 530 KB", 16, i -> new byte[530_000]));
  }

  /** ZGC counts whole pages, so only arrays that have pages of their own can be measured. */
  List<ValueKind> largerArrays() {
    return List.of(
        ordinary("string of 1.1 MB", 32, i -> "x".repeat(1_100_000)),
        ordinary("array of 4.3 MB", 12, i -> new long[540_000]));
  }

  private Struct struct() {
    Struct.Builder struct = Struct.newBuilder();
    for (int i = 0; i < 5; i++) {
      struct.putFields(text(), Value.newBuilder().setStringValue(text()).build());
    }
    return struct.build();
  }

  private Object multimap(Multimap<Object, Object> multimap) {
    for (int i = 0; i < 5_000; i++) {
      multimap.put(i % 500, text());
    }
    return multimap;
  }

  private Object table() {
    Table<Integer, Integer, String> table = HashBasedTable.create();
    for (int i = 0; i < 5_000; i++) {
      table.put(i / 50, i % 50, text());
    }
    return table;
  }

  private Object failure(int depth) {
    return depth == 0 ? new IllegalStateException(text()) : failure(depth - 1);
  }

  private static Object proxy(byte[] body) {
    return Proxy.newProxyInstance(null, new Class<?>[] {Supplier.class}, (p, m, a) -> body);
  }

  private static Object written(int length) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    while (out.size() < length) {
      out.writeBytes(new byte[1_000]);
    }
    return out;
  }

  private static int giant(int index, int every) {
    return index % every == every / 2 ? 2_000_000 : 16;
  }

  private static Object lateLarge(Map<Object, Object> map, int size) {
    for (int i = 0; i < size; i++) {
      map.put(i, new byte[i < size * 0.9 ? 8 : 2_000]);
    }
    return map;
  }

  private static Object wideRow(int columns, int text) {
    Map<String, Object> row = new LinkedHashMap<>();
    for (int i = 1; i < columns; i++) {
      row.put(("column" + i).intern(), i);
    }
    row.put("body", "x".repeat(text));
    return row;
  }

  private Object any(List<Object> pool) {
    return pool.get(random.nextInt(pool.size()));
  }

  private String text() {
    return random.nextLong() + "x".repeat(random.nextInt(40));
  }

  private List<String> words(int count) {
    return list(count, i -> text());
  }

  private Order order() {
    return new Order(
        random.nextLong(),
        text(),
        Instant.ofEpochSecond(random.nextInt()),
        BigDecimal.valueOf(random.nextInt(), 2),
        List.copyOf(words(1 + random.nextInt(5))));
  }

  private Map<Object, Object> map(Map<Object, Object> map, int size, IntFunction<Object> value) {
    for (int i = 0; i < size; i++) {
      map.put(text(), value.apply(i));
    }
    return map;
  }

  private static <T> List<T> list(int size, IntFunction<T> element) {
    List<T> list = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      list.add(element.apply(i));
    }
    return list;
  }
}
