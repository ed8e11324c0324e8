package io.shrinker.lru.weight;

import org.jspecify.annotations.Nullable;

/** An object that {@link ObjectGraphWalker} has reached, with the number that it stands for. */
final class GraphNode {
  final Object object;
  final @Nullable GraphNode parent;

  /** Twice the depth. The odd levels are those of {@link #standingFor}. */
  final int level;

  /** The nearest node, from this one up, that was drawn from among others. Null if none was. */
  final @Nullable GraphNode draw;

  /** How many objects this one stands for, for each that its parent stands for. */
  double scale;

  /** How many objects this one stands for. */
  double weight;

  /** Lowered when the object proves to be shared between draws. */
  double maxWeight = Double.POSITIVE_INFINITY;

  /** The part of its bytes that this entry pays. */
  float share = 1;

  /** Whether to tell {@link SharedObjects} of it. */
  boolean unknown;

  /** How often other draws have reached it, on its own level and on later ones. */
  int repeats;

  int lateRepeats;

  /** The strata of the first two references to it, if they were sampled. */
  OverlapEstimator.@Nullable Stratum stratum;

  OverlapEstimator.@Nullable Stratum secondStratum;

  long bytes;

  /** The estimate for itself and all below it. */
  double total;

  GraphNode(Object object, @Nullable GraphNode parent, double scale) {
    this(object, parent, scale, parent == null ? 0 : parent.level + 2);
  }

  private GraphNode(Object object, @Nullable GraphNode parent, double scale, int level) {
    this.object = object;
    this.parent = parent;
    this.scale = scale;
    this.level = level;
    this.weight = parent == null ? 1 : parent.weight * scale;
    this.draw = scale > 1 ? this : parent == null ? null : parent.draw;
  }

  /** Returns a node of no bytes, to hold the elements of a container that stands for several. */
  GraphNode standingFor(double containers) {
    GraphNode node = new GraphNode(object, this, containers, level + 1);
    node.share = share;
    return node;
  }

  /** Works the weight out again, after its own figures or its parent's have changed. */
  void reweigh() {
    weight = Math.max(1, Math.min(maxWeight, parentWeight() * scale));
  }

  double parentWeight() {
    return parent == null ? 1 : parent.weight;
  }

  /** Returns the innermost draw that both lie in. */
  @SuppressWarnings("ReferenceEquality")
  static @Nullable GraphNode commonDraw(@Nullable GraphNode one, @Nullable GraphNode other) {
    while (one != other && one != null && other != null) {
      if (one.level >= other.level) {
        one = one.parent == null ? null : one.parent.draw;
      } else {
        other = other.parent == null ? null : other.parent.draw;
      }
    }
    return one == other ? one : null;
  }
}
