package io.shrinker.lru.weight;

import org.jspecify.annotations.Nullable;

/**
 * One breadth-first walk of an object graph in bounded time, used by one thread and then dropped.
 *
 * <p>For each level, the walk reads the objects, lets the {@link Frontier} choose the references to
 * follow, and has the {@link OverlapEstimator} correct the number that each stands for. Time is
 * counted in reads of a field, never by a clock, so the same entry gets the same answer.
 */
final class ObjectGraphWalker {
  /** The most time for a walk. Only a graph that is thousands of levels deep is cut short. */
  private static final int MAX_COST = 5_376 * (Frontier.FOLLOW_COST + 2);

  /** The time for following references that the levels share, each taking a part of the rest. */
  private static final int WIDTH_BUDGET = 2_048 * Frontier.FOLLOW_COST;

  private static final int LEVEL_PARTS = 3;

  /** A level follows this many references even when the budget is spent. */
  private static final int MIN_WIDTH = 32;

  /** Objects nearest the value are remembered up to this number, and all that are significant. */
  private static final int MAX_ADMITTED = 512;

  /** A part of a value is significant from this share of its bytes. */
  private static final double SIGNIFICANT = 1.0 / 16;

  private final ObjectReader reader;
  private final @Nullable SharedObjects shared;
  private final int keyHash;
  private final GraphNodes nodes = new GraphNodes();
  private final OverlapEstimator overlap = new OverlapEstimator();
  private final Frontier frontier;
  private boolean ownsInfrastructure;
  private int owner;
  private int spent;

  /**
   * Prepares a walk.
   *
   * @param shared null to charge for everything, and learn nothing
   * @param keyHash seeds the samples, so that the errors of a cache's entries cancel
   */
  ObjectGraphWalker(ObjectReader reader, @Nullable SharedObjects shared, int keyHash) {
    this.reader = reader;
    this.shared = shared;
    this.keyHash = keyHash;
    this.frontier = new Frontier(reader, nodes, keyHash);
  }

  long measure(@Nullable Object key, @Nullable Object value) {
    owner = shared == null ? 0 : SharedObjects.ownerOf(keyHash, value);
    ownsInfrastructure = value != null && ClassLayout.of(value.getClass()).isInfrastructure();
    addRoot(value);
    addRoot(key);
    int start = 0;
    while (start < nodes.size()) {
      int end = nodes.size();
      if (spent + frontier.spent() > MAX_COST) {
        reader.log.warn(nodes.get(0).object.getClass(), "it is too deep to read to its end", null);
        break;
      }
      frontier.count = 0;
      for (int i = start; i < end; i++) {
        read(i);
      }
      frontier.collectElements();
      frontier.thin((WIDTH_BUDGET - spent) / LEVEL_PARTS, MIN_WIDTH);
      start = nodes.size();
      for (int i = 0; i < frontier.count; i++) {
        follow(i);
      }
      overlap.correct(nodes, start);
    }
    if (overlap.bounded) {
      reader.log.warn(nodes.get(0).object.getClass(), "it is too large a mesh to count", null);
    }
    return total();
  }

  private void addRoot(@Nullable Object root) {
    int hash = System.identityHashCode(root);
    if (root != null && nodes.find(root, hash) == null) {
      nodes.add(new GraphNode(root, null, 1), hash);
    }
  }

  private void read(int index) {
    GraphNode node = nodes.get(index);
    if (node.share == 0) {
      return;
    }
    long bytes = LeafSizes.sizeOf(node.object);
    if (bytes == LeafSizes.NOT_A_LEAF) {
      ClassLayout layout = ClassLayout.of(node.object.getClass());
      if (layout.isJvmWide() || (layout.isInfrastructure() && !ownsInfrastructure)) {
        node.unknown = false;
        return;
      }
      spent += layout.cost();
      bytes = frontier.read(index, node.object, layout);
    }
    node.bytes = bytes;
  }

  private void follow(int reference) {
    Object target = frontier.targets[reference];
    GraphNode parent = nodes.get(frontier.parents[reference]);
    int edge = frontier.edges[reference];
    float scale = frontier.scales[reference];
    int hash = System.identityHashCode(target);
    GraphNode known = nodes.find(target, hash);
    if (known != null) {
      spent += Frontier.FOLLOW_COST / 4;
      overlap.metAgain(known, parent, scale, edge);
      return;
    }
    spent += Frontier.FOLLOW_COST;
    GraphNode node = new GraphNode(target, parent, scale);
    nodes.add(node, hash);
    if (node.weight > 1) {
      node.stratum = overlap.stratumOf(parent, edge, target, node.weight);
    }
    node.share = parent.share;
    if (shared != null && parent.share == 1) {
      float share = shared.sight(target, edge, owner);
      node.unknown = share == SharedObjects.UNKNOWN;
      node.share = node.unknown ? 1 : share;
    }
  }

  private long total() {
    double bytes = 0;
    double halved = 0;
    for (int i = 0; i < nodes.size(); i++) {
      GraphNode node = nodes.get(i);
      node.reweigh();
      node.total = node.bytes * node.weight * node.share;
      bytes += node.total;
      halved += node.share < 1 ? node.total : 0;
    }
    if (shared != null) {
      admit(shared, bytes);
      if (halved > SIGNIFICANT * bytes) {
        shared.learnEagerly();
      }
    }
    return Math.round(bytes);
  }

  /** Goes from the deepest nodes up, to sum their bytes and so that they displace no larger one. */
  private void admit(SharedObjects shared, double bytes) {
    int significant = 0;
    for (int i = nodes.size() - 1; i >= 0; i--) {
      GraphNode node = nodes.get(i);
      if (node.parent != null) {
        node.parent.total += node.total;
      }
      if (node.unknown
          && (i < MAX_ADMITTED
              || (node.total > SIGNIFICANT * bytes && significant++ < MAX_ADMITTED))) {
        shared.admit(node.object, node.total / node.weight, owner);
      }
    }
  }
}
