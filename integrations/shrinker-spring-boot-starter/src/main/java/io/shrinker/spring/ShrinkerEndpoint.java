package io.shrinker.spring;

import io.shrinker.api.Group;
import io.shrinker.api.GroupStats;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.CacheStats;
import io.shrinker.lru.ShrinkableCache;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;

/**
 * The actuator's view of the groups and the heap. The reply is made of maps and lists, which JMX
 * and either version of Jackson can write. Tenants may be made up by clients, so it is bounded.
 */
@Endpoint(id = "shrinker")
final class ShrinkerEndpoint {
  /** The most children shown of one group, and the most caches. */
  static final int MAX_LISTED = 100;

  static final int MAX_GROUPS = 500;

  /** Jackson refuses to nest deeper than 500, and each level takes two. */
  private static final int MAX_DEPTH = 16;

  private final MemoryManager memory;
  private final TenantGroups groups;
  private final CacheRegistry caches;

  ShrinkerEndpoint(MemoryManager memory, TenantGroups groups, CacheRegistry caches) {
    this.memory = memory;
    this.groups = groups;
    this.caches = caches;
  }

  @ReadOperation
  public Map<String, Object> shrinker() {
    List<ShrinkableCache<?, ?>> all = caches.all();
    Map<String, Object> reply = new LinkedHashMap<>();
    reply.put("heap", heap());
    reply.put("root", tree(memory.root()));
    reply.put("caches", all.stream().limit(MAX_LISTED).map(ShrinkerEndpoint::describe).toList());
    reply.put("omittedCaches", Math.max(0, all.size() - MAX_LISTED));
    return reply;
  }

  /** Returns one tenant, which the tree may have left out; null, and so 404, if it has no group. */
  @ReadOperation
  public @Nullable Map<String, Object> tenant(@Selector String tenant) {
    return groups.find(tenant).map(this::tree).orElse(null);
  }

  private Map<String, Object> heap() {
    Map<String, Object> heap = new LinkedHashMap<>();
    putLimit(heap, "budget", memory.heapBudget());
    memory
        .heapStats()
        .ifPresent(
            stats -> {
              heap.put("capacity", stats.capacity());
              heap.put("charged", stats.charged());
              heap.put("applicationBytes", stats.applicationBytes());
              heap.put("emergencies", stats.emergencies());
            });
    return heap;
  }

  /** A group's usage is read once, since a sort must not see it change. */
  private record Node(Group group, long usage, int depth, Map<String, Object> fields) {
    Node(Group group, int depth) {
      this(group, group.usage(), depth, new LinkedHashMap<>());
    }
  }

  /** Goes breadth first, so that one large subtree does not use up the reply. */
  private Map<String, Object> tree(Group top) {
    Node root = new Node(top, 0);
    Queue<Node> queue = new ArrayDeque<>(List.of(root));
    int room = MAX_GROUPS - 1;
    for (Node node = queue.poll(); node != null; node = queue.poll()) {
      describe(node.group(), node.fields());
      int depth = node.depth() + 1;
      List<Group> children = node.group().children();
      List<Node> shown =
          children.stream()
              .map(child -> new Node(child, depth))
              .sorted(Comparator.comparingLong(Node::usage).reversed())
              .limit(depth > MAX_DEPTH ? 0 : Math.min(room, MAX_LISTED))
              .toList();
      room -= shown.size();
      queue.addAll(shown);
      node.fields().put("children", shown.stream().map(Node::fields).toList());
      node.fields().put("omittedChildren", children.size() - shown.size());
    }
    return root.fields();
  }

  private void describe(Group group, Map<String, Object> fields) {
    GroupStats stats = group.stats();
    fields.put("name", shorten(group.name()));
    fields.put("usage", stats.usage());
    fields.put("peak", stats.peak());
    Limits limits = group.limits();
    Map<String, Object> set = new LinkedHashMap<>();
    set.put("min", limits.min());
    set.put("low", limits.low());
    putLimit(set, "high", limits.high());
    putLimit(set, "max", limits.max());
    fields.put("limits", set);
    List<CacheStats> counted = new ArrayList<>();
    if (groups.holdsAllCaches(group)) {
      caches.all().forEach(cache -> counted.add(cache.stats()));
    } else {
      groups.cachesUsedIn(group).forEach(cache -> counted.add(cache.in(group).stats()));
    }
    if (!counted.isEmpty()) {
      putHits(fields, counted);
    }
  }

  private static Map<String, Object> describe(ShrinkableCache<?, ?> cache) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("name", shorten(cache.name()));
    fields.put("size", cache.size());
    putHits(fields, List.of(cache.stats()));
    return fields;
  }

  private static void putHits(Map<String, Object> fields, List<CacheStats> stats) {
    long hits = stats.stream().mapToLong(CacheStats::hits).sum();
    long misses = stats.stream().mapToLong(CacheStats::misses).sum();
    fields.put("hits", hits);
    fields.put("misses", misses);
    if (hits + misses > 0) {
      fields.put("hitRate", (double) hits / (hits + misses));
    }
  }

  /** Leaves out "unlimited", which JavaScript could not even read exactly. */
  private static void putLimit(Map<String, Object> fields, String name, long bytes) {
    if (bytes != Limits.UNLIMITED) {
      fields.put(name, bytes);
    }
  }

  /** No tenant's name is cut, but the application's own groups and caches may have any. */
  private static String shorten(String name) {
    int end = TenantGroups.MAX_NAME_LENGTH;
    if (name.length() <= end) {
      return name;
    }
    return name.substring(0, Character.isHighSurrogate(name.charAt(end - 1)) ? end - 1 : end)
        + "...";
  }
}
