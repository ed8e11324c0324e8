package io.shrinker.examples.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import com.google.common.primitives.Bytes;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class TraceFileTest {
  private static final String CLEAN = "tenant,key,size\ncafé,a,1500\nacme,b,20\n";
  private static final List<String> REQUESTS = List.of("café/a/1500", "acme/b/20");

  private final List<String> notes = new ArrayList<>();

  private List<String> read(byte[] bytes, String... args) throws IOException {
    TraceOptions options = new TraceOptions();
    new CommandLine(options).setCaseInsensitiveEnumValuesAllowed(true).parseArgs(args);
    List<String> requests = new ArrayList<>();
    try (TraceFile file = TraceFile.spool("t", new ByteArrayInputStream(bytes), options)) {
      notes.addAll(
          file.read((tenant, key, size) -> requests.add(tenant + "/" + key + "/" + size)).notes());
    }
    return requests;
  }

  private List<String> read(String text, String... args) throws IOException {
    return read(text.getBytes(UTF_8), args);
  }

  private void assertRefused(byte[] bytes, String message) {
    assertThatExceptionOfType(TraceException.class)
        .isThrownBy(() -> read(bytes))
        .withMessageContaining(message);
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try (GZIPOutputStream zip = new GZIPOutputStream(out)) {
      zip.write(bytes);
    }
    return out.toByteArray();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        CLEAN,
        "tenant,key,size\r\ncafé,a,1500\r\nacme,b,20",
        "tenant,key,size\rcafé,a,1500\racme,b,20\r\u001a",
        "tenant;key;size\ncafé;a;1500,00\nacme;b;20\n",
        "tenant\tkey\tsize\tnote\ncafé\ta\t1 500\t\nacme\tb\t20\tx\n",
        "note\ttenant\tkey\tsize\n\tcafé\ta\t1500\n\t\t\t\n\tacme\tb\t20\n",
        "tenant|key|size\ncafé|a|1.5E+03\nacme|b|20 B\n",
        "sep=:\ntenant:key:size\ncafé:a:1500\nacme:b:20\n",
        "Size (bytes), KEY , Tenant\n1500.0, a, café\u00a0\n20, b, \"acme\"\n",
        "\"tenant\",\"key\",\"size\"\n\"café\",\"a\",\"1,500\"\n\"acme\",\"b\",\"20\"\n",
        "Key, by tenant\nExported today,,\n\n" + CLEAN,
        "\n\ntenant,key,size,\n\ncafé,a,1500,\n,,\n  \n# later\nacme,b,20,,\n\n",
        "tenant,key,size\ncafe\u0301,a,1500\n\ufefftenant,key,size\nacme,b,20\n",
        "id,tenant,key,size,note\n1,café,a,1500,\"two\nlines\"\n2,acme,b,20,\n"
      })
  void dialectsGiveTheSameRequests(String text) throws IOException {
    assertThat(read(text)).isEqualTo(REQUESTS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void unicodeIsReadWithOrWithoutAMarkOrGzip(String name) throws IOException {
    for (String mark : List.of("", "\ufeff")) {
      byte[] bytes = (mark + CLEAN).getBytes(Charset.forName(name));
      assertThat(read(bytes)).isEqualTo(REQUESTS);
      assertThat(read(gzip(bytes))).isEqualTo(REQUESTS);
    }
    assertThat(notes).isEmpty();
  }

  @Test
  void aLegacyByteFarIntoTheFileIsReadAndNoted() throws IOException {
    String text = "tenant,key,size\n" + "acme,b,20\n".repeat(20_000) + "café,a,1500\n";
    assertThat(read(text.getBytes(ISO_8859_1))).hasSize(20_001).endsWith("café/a/1500");
    assertThat(notes).singleElement().asString().contains("line 20002", "--encoding");
  }

  @Test
  void aGuessedCodePageMergesNoKeys() throws IOException {
    StringBuilder text = new StringBuilder("k\n");
    for (char c = 0x80; c <= 0xFF; c++) {
      text.append('k').append(c).append('\n');
    }
    assertThat(read(text.toString().getBytes(ISO_8859_1))).hasSize(129).doesNotHaveDuplicates();
  }

  @Test
  void aDeclaredEncodingGivesTheRightNames() throws IOException {
    byte[] bytes = "tenant,key\nМир,a\n".getBytes(Charset.forName("windows-1251"));
    assertThat(read(bytes, "--encoding", "windows-1251")).containsExactly("Мир/a/-1");
  }

  @Test
  void keyListsSkipBlankAndStarLines() throws IOException {
    assertThat(read("7\n\n*\n 007\n0\n-3\n"))
        .containsExactly("default/7/-1", "default/7/-1", "default/0/-1", "default/-3/-1");
    assertThat(read("a\nid\n/key\n"))
        .containsExactly("default/a/-1", "default/id/-1", "default//key/-1");
    assertThat(read("/key\nb\n")).hasSize(2);
    assertThat(read("Key\n# note\n5\n")).containsExactly("default/5/-1");
    assertThat(read("a, b\n", "--format", "keys")).containsExactly("default/a, b/-1");
  }

  @Test
  void anArcLineIsARunOfBlocks() throws IOException {
    assertThat(read("10 2 0 0\n5 1 0 1\n"))
        .containsExactly("default/10/512", "default/11/512", "default/5/512");
  }

  @Test
  void twitterKeysMayHoldCommasAndQuotes() throws IOException {
    String text = "0,\"a,b,3,40,7,get,0\n1,key,1,0,8,set,60\n";
    assertThat(read(text)).containsExactly("default/\"a,b/43", "default/key/1");
    assertThat(read(text, "--tenant-column", "client_id")).containsExactly("7/\"a,b/43", "8/key/1");
  }

  @Test
  void libCacheSimKeysKeepAllSixtyFourBits() throws IOException {
    assertThat(read("# time, object, size, next_access_vtime\n1,18446744073709551615,9,-1\n"))
        .containsExactly("default/18446744073709551615/9");
  }

  @Test
  void columnsAreChosenByHeadingOrNumber() throws IOException {
    assertThat(read("Who,What\nx,y\n", "--key-column", "what", "--tenant-column", "who"))
        .containsExactly("x/y/-1");
    assertThat(read("x;y;3\n", "--key-column", "2", "--size-column", "3"))
        .containsExactly("default/y/3");
    assertThat(read("x  y 3\n", "--key-column", "2", "--delimiter", " "))
        .containsExactly("default/y/-1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "tenant_id,cache_key,bytes",
        "tenant_name,key_id,size_bytes",
        "group,object,size_in_bytes",
        "namespace,object_id,size_b",
        "customer,obj_id,object_size",
        "customer_id,id,obj_size",
        "tenant,url,weight",
        "tenant,uri,value_size",
        "tenant,block,size",
        "tenant,lbn,size"
      })
  void otherHeadingsStandInForTheUsualOnes(String header) throws IOException {
    assertThat(read(header + "\nacme,b,20\n")).containsExactly("acme/b/20");
  }

  @Test
  void aKeysSizeIsAddedToItsValues() throws IOException {
    assertThat(read("key,key_size,value_size\nb,3,20\n")).containsExactly("default/b/23");
  }

  @Test
  void aKeyTakenFromABareIdIsNoted() throws IOException {
    assertThat(read("id,path\n1,/a\n")).containsExactly("default/1/-1");
    assertThat(notes).singleElement().asString().contains("'id'", "--key-column");
  }

  static Stream<Arguments> faults() {
    return Stream.of(
        Arguments.of(CLEAN + "\nacme,b\n", "line 5: expected 3 cells, but the row has 2"),
        Arguments.of(CLEAN + "acme,b,1,500\n", "line 4: expected 3 cells, but the row has 4"),
        Arguments.of(CLEAN + "# acme,b,1\n", "line 4: the row could be a comment or a request"),
        Arguments.of(CLEAN + "acme,b,-1\n", "line 4: bad size: '-1' is negative"),
        Arguments.of(CLEAN + "acme,b,big\n", "line 4: bad size: 'big'"),
        Arguments.of(CLEAN + "acme,b,1.5\n", "line 4: bad size: '1.5' is not a whole number"),
        Arguments.of(CLEAN + "acme,b,1.000\n", "line 4: the size '1.000' may hold"),
        Arguments.of(CLEAN + "acme,b,99999999999999999999\n", "is too large"),
        Arguments.of(CLEAN + "acme,b,\n", "line 4: the size is empty"),
        Arguments.of(CLEAN + "Total,,1520\n", "line 4: the key is empty"),
        Arguments.of(CLEAN + ",b,1\n", "line 4: the tenant is empty"),
        Arguments.of(CLEAN + "acme,1.84467E+19,1\n", "line 4: the key '1.84467E+19' looks rounded"),
        Arguments.of(CLEAN + "\"acme,b,1\nacme,c,1\n", "line 4: a quoted cell is not closed"),
        Arguments.of(
            CLEAN + "\"" + "acme,b,1\n".repeat(9000), "line 4: a quoted cell is not closed within"),
        Arguments.of(CLEAN + "x".repeat(1025) + ",b,1\n", "line 4: the tenant's name is longer"),
        Arguments.of("1\n" + "2".repeat(Lines.MAX_LENGTH + 1), "line 2: the line is longer"),
        Arguments.of("key,Key\na,b\n", "line 1: columns 1 ('key') and 2 ('Key') could both"),
        Arguments.of("acme,b,1\n" + CLEAN, "line 1: this looks like a request"),
        Arguments.of("acme,b,1\n", "line 1: 'acme,b,1' looks like several columns"),
        Arguments.of("1\n2\noops\n3\n", "line 3: 'oops' is not a whole number"),
        Arguments.of("1 2 0 0\n1 2 0\n", "line 2: '1 2 0' is not ARC's"),
        Arguments.of("1 999999999999 0 0\n", "line 1: the count '999999999999' is above"),
        Arguments.of("0,a,3,40,7,get,0\n0,a,3\n", "line 2: '0,a,3' is not Twitter's"),
        Arguments.of("1234\n5678\n9\0\n", "line 3: there is a zero byte"),
        Arguments.of("PK\3\4", "a zip archive or a workbook"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("faults")
  void faultsNameTheLineAndTheCause(String text, String message) {
    assertRefused(text.getBytes(UTF_8), message);
  }

  @Test
  void mixedEncodingsAreRefused() {
    assertRefused(
        Bytes.concat(CLEAN.getBytes(UTF_8), "café,a,1\n".getBytes(ISO_8859_1)),
        "line 4: the text is not valid UTF-8");
  }

  @Test
  void aTruncatedGzipIsRefusedWhereverItEnds() throws IOException {
    byte[] whole = gzip("12345\n".repeat(200).getBytes(UTF_8));
    for (int length = 2; length < whole.length; length++) {
      assertRefused(Arrays.copyOf(whole, length), "the gzip data is cut short");
    }
  }

  @Test
  void joinedGzipFilesAreReadWhole() throws IOException {
    byte[] part = gzip(CLEAN.getBytes(UTF_8));
    assertThat(read(Bytes.concat(part, part))).hasSize(4);
  }
}
