package io.shrinker.micrometer;

import static io.micrometer.core.instrument.binder.BaseUnits.BYTES;

import com.google.common.collect.Sets;
import com.google.common.hash.Hashing;
import io.shrinker.api.Group;
import io.shrinker.api.GroupStats;
import io.shrinker.api.Limits;
import io.shrinker.api.internal.AccountListener.AccountNames;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.ToLongFunction;

/** The meters of one group. Each has the group's path as its {@code group} tag. Not thread-safe. */
final class GroupMeters {
  /** Names may come from a request, and each series repeats its tag. Most back ends take 200. */
  private static final int MAX_TAG_LENGTH = 200;

  /** Hex digits of a long path's digest: 128 bits, so that nobody can choose two that collide. */
  private static final int DIGEST_DIGITS = 32;

  /** Occurs in no path, where a percent sign always starts an escape. */
  private static final String CUT = "%~";

  /** Keeps the series from growing as groups x shrinkers. */
  private static final int MAX_SHRINKERS = 20;

  private final Map<String, MeterSet> byShrinker = new HashMap<>();
  private boolean hasLookups;
  private final MeterSet meters;
  private final Group group;
  private final String tag;

  /** Makes no meters yet. They will be siblings of that set's. */
  GroupMeters(MeterSet sibling, Group group) {
    this.meters = sibling.sibling();
    this.group = group;
    this.tag = shorten(group.path());
  }

  Group group() {
    return group;
  }

  void remove() {
    meters.remove();
    byShrinker.values().forEach(MeterSet::remove);
  }

  /** Gives meters to the shrinkers that have an account in the group, and takes the others'. */
  void followAccounts() {
    Set<String> names = ((AccountNames) group).shrinkerNames();
    for (String gone : List.copyOf(Sets.difference(byShrinker.keySet(), names))) {
      Objects.requireNonNull(byShrinker.remove(gone)).remove();
    }
    for (String name : names) {
      if (byShrinker.size() < MAX_SHRINKERS && !byShrinker.containsKey(name)) {
        addShrinker(name);
      }
    }
    if (!names.isEmpty() && !hasLookups) {
      hasLookups = true;
      addLookups();
    }
  }

  private void addShrinker(String name) {
    MeterSet own = meters.sibling();
    byShrinker.put(name, own);
    own.gauge(
        "shrinker.group.cache.usage",
        BYTES,
        "Memory that one cache or other shrinker holds in this very group",
        group,
        it -> it.stats().bytesByShrinker().getOrDefault(name, 0L),
        "group",
        tag,
        "cache",
        shorten(name));
  }

  private void addLookups() {
    gets("hit", GroupStats::hits);
    gets("miss", GroupStats::misses);
    meters.gauge(
        "shrinker.group.worth",
        null,
        "Extra hits a second that one more MiB would bring this very group",
        group,
        it -> it.stats().worth(),
        "group",
        tag);
  }

  private void gets(String result, ToLongFunction<GroupStats> count) {
    meters.counter(
        "shrinker.group.gets",
        null,
        "Lookups in this very group, in the caches that record statistics",
        group,
        it -> count.applyAsLong(it.stats()),
        "group",
        tag,
        "result",
        result);
  }

  void addAll() {
    size("shrinker.group.usage", "Memory charged and reserved in the subtree", Group::usage);
    size("shrinker.group.peak", "The highest usage so far", it -> it.stats().peak());
    size("shrinker.group.reserved", "Usage that reservations hold", it -> it.stats().reserved());
    limit("min", Limits::min);
    limit("low", Limits::low);
    limit("high", Limits::high);
    limit("max", Limits::max);
    events("low", GroupStats::lowEvents);
    events("high", GroupStats::highEvents);
    events("max", GroupStats::maxEvents);
    meters.counter(
        "shrinker.group.freed",
        BYTES,
        "Memory that reclaim took from the subtree",
        group,
        it -> it.stats().bytesFreed(),
        "group",
        tag);
    meters.counter(
        "shrinker.group.refusals",
        null,
        "Charges and reservations that were refused",
        group,
        it -> it.stats().refusals(),
        "group",
        tag);
    followAccounts();
  }

  private void size(String name, String description, ToLongFunction<Group> bytes) {
    meters.gauge(name, BYTES, description, group, bytes::applyAsLong, "group", tag);
  }

  private void limit(String limit, ToLongFunction<Limits> bytes) {
    meters.gauge(
        "shrinker.group.limit",
        BYTES,
        "A protection or a limit in force",
        group,
        it -> MeterSet.bound(bytes.applyAsLong(it.limits())),
        "group",
        tag,
        "limit",
        limit);
  }

  private void events(String limit, ToLongFunction<GroupStats> count) {
    meters.counter(
        "shrinker.group.events",
        null,
        "Times that a low protection was broken into, or a high or max limit was met",
        group,
        it -> count.applyAsLong(it.stats()),
        "group",
        tag,
        "limit",
        limit);
  }

  private static String shorten(String path) {
    if (path.length() <= MAX_TAG_LENGTH) {
      return path;
    }
    int end = MAX_TAG_LENGTH - CUT.length() - DIGEST_DIGITS;
    if (Character.isLowSurrogate(path.charAt(end))) {
      end--;
    }
    String digest = Hashing.sha256().hashUnencodedChars(path).toString();
    return path.substring(0, end) + CUT + digest.substring(0, DIGEST_DIGITS);
  }
}
