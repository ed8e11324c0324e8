package io.shrinker.examples.trace;

import static io.shrinker.examples.trace.TraceException.quote;

import com.google.common.math.LongMath;
import com.google.common.primitives.Ints;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Which of a row's cells hold the key, the tenant, the size and the cost. */
final class Columns {
  private static final int ABSENT = -1;
  private static final Pattern PUNCTUATION = Pattern.compile("[^\\p{L}\\p{N}]");

  /** A role's own name is the best heading for it; the others count only in its absence. */
  private enum Role {
    KEY("cachekey", "keyid", "object", "objectid", "objid", "id", "url", "uri", "block", "lbn"),
    TENANT("tenantid", "tenantname", "group", "namespace", "customer", "customerid"),
    SIZE(
        "bytes",
        "sizebytes",
        "sizeinbytes",
        "sizeb",
        "objectsize",
        "objsize",
        "valuesize",
        "weight"),
    COST("misscost", "costms", "misscostms", "loadtime", "loadms");

    @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable
    private final Set<String> synonyms;

    Role(String... synonyms) {
      this.synonyms = Set.of(synonyms);
    }

    String word() {
      return name().toLowerCase(Locale.ROOT);
    }

    @Nullable String chosen(TraceOptions options) {
      return switch (this) {
        case KEY -> options.keyColumn;
        case TENANT -> options.tenantColumn;
        case SIZE -> options.sizeColumn;
        case COST -> options.costColumn;
      };
    }

    /** Returns the columns that could play this role, by their headings. */
    List<Integer> candidates(List<String> headings, TraceOptions options) {
      String chosen = chosen(options);
      List<Integer> exact = where(headings, normal(chosen == null ? word() : chosen)::equals);
      return exact.isEmpty() && chosen == null ? where(headings, synonyms::contains) : exact;
    }
  }

  private final List<String> headings;
  private final char delimiter;
  private final int key;
  private final int tenant;
  private final int size;
  private final int cost;

  /** Set where a trace gives the sizes of key and value apart; an entry holds both. */
  private final int keySize;

  Columns(List<String> headings, TraceOptions options, char delimiter) {
    this.headings = headings;
    this.delimiter = delimiter;
    key = find(Role.KEY, options);
    tenant = find(Role.TENANT, options);
    size = find(Role.SIZE, options);
    cost = find(Role.COST, options);
    boolean apart =
        options.sizeColumn == null
            && size != ABSENT
            && normal(headings.get(size)).equals("valuesize");
    keySize = apart ? headings.stream().map(Columns::normal).toList().indexOf("keysize") : ABSENT;
  }

  /** Returns how many roles a row would name as a header; 0 if it names no key. */
  static long rolesIn(List<String> cells, TraceOptions options) {
    if (Role.KEY.candidates(cells, options).isEmpty()
        || cells.stream().anyMatch(Cells::isInteger)) {
      return 0;
    }
    return List.of(Role.values()).stream()
        .filter(role -> !role.candidates(cells, options).isEmpty())
        .count();
  }

  /** Returns whether the key is a bare "id" among other columns, which may only number the rows. */
  boolean keyIsDoubtful() {
    return headings.size() > 1 && normal(headings.get(key)).equals("id");
  }

  int count() {
    return headings.size();
  }

  /** Returns whether a row repeats the header, as it does where files were joined. */
  boolean isHeader(List<String> cells) {
    return cells.size() > 1 && cells.equals(headings) && !Cells.isInteger(cells.get(key));
  }

  void emit(List<String> cells, Trace.Sink sink) {
    long bytes = size == ABSENT ? Trace.NO_SIZE : Cells.size(cells.get(size), delimiter);
    if (keySize != ABSENT) {
      bytes = LongMath.saturatedAdd(bytes, Cells.size(cells.get(keySize), delimiter));
    }
    String name = tenant == ABSENT ? Trace.ONLY_TENANT : Cells.tenant(cells.get(tenant));
    double missCost = cost == ABSENT ? Trace.NO_COST : Cells.cost(cells.get(cost), delimiter);
    sink.request(name, Cells.key(cells.get(key)), bytes, missCost);
  }

  @Override
  public String toString() {
    List<String> uses = new ArrayList<>(List.of("keys in " + quote(headings.get(key))));
    uses.add(tenant == ABSENT ? "no tenants" : "tenants in " + quote(headings.get(tenant)));
    String plusKey = keySize == ABSENT ? "" : " + " + quote(headings.get(keySize));
    uses.add(size == ABSENT ? "no sizes" : "sizes in " + quote(headings.get(size)) + plusKey);
    if (cost != ABSENT) {
      uses.add("miss costs in " + quote(headings.get(cost)));
    }
    return String.join(", ", uses);
  }

  private int find(Role role, TraceOptions options) {
    List<Integer> found = role.candidates(headings, options);
    if (found.size() > 1) {
      throw new TraceException(
          "columns %s (%s) and %s (%s) could both be the %s; choose with --%s-column"
              .formatted(
                  found.get(0) + 1,
                  quote(headings.get(found.get(0))),
                  found.get(1) + 1,
                  quote(headings.get(found.get(1))),
                  role.word(),
                  role.word()));
    }
    String chosen = role.chosen(options);
    if (!found.isEmpty() || chosen == null) {
      return found.isEmpty() ? ABSENT : found.get(0);
    }
    Integer number = Ints.tryParse(chosen);
    if (number == null || number < 1 || number > headings.size()) {
      throw new TraceException(
          "--%s-column is %s, but the columns are %s"
              .formatted(role.word(), quote(chosen), quote(String.join(", ", headings))));
    }
    return number - 1;
  }

  private static List<Integer> where(List<String> headings, Predicate<String> wanted) {
    return IntStream.range(0, headings.size())
        .filter(i -> wanted.test(normal(headings.get(i))))
        .boxed()
        .toList();
  }

  private static String normal(String heading) {
    return PUNCTUATION.matcher(heading.toLowerCase(Locale.ROOT)).replaceAll("");
  }
}
