package io.shrinker.lru.weight;

import java.util.HashMap;
import java.util.Map;

/**
 * Corrects one walk's weights for objects that several references lead to.
 *
 * <p>A reference that is drawn from among 100 stands for 100 references, but they may lead to far
 * fewer objects, and the sample shows only a few of the repeats. References are grouped into strata
 * of like ones, and each stratum is corrected by the repeats that were seen:
 *
 * <ol>
 *   <li>Within a level, the numbers of objects seen once and twice give the number never seen. This
 *       is Chao's estimator, in its form for sampling without replacement.
 *   <li>A reference to a sampled object of an earlier level stands for references to all that this
 *       object stands for, and those are counted already.
 *   <li>In a mesh, a level shows too few repeats for that, and the weights would multiply without
 *       end. But among n objects, s draws repeat about s * s / 2n times. That bounds the number of
 *       objects of a class that refers back to itself.
 * </ol>
 */
final class OverlapEstimator {
  /** An object that later levels reach more often than this is one of a kind, not a sample. */
  private static final int POPULAR = 3;

  /** How far up to look for an object of the same class. */
  private static final int MAX_CYCLE = 16;

  /** The bound for a class that has shown no repeat: a mesh this large would hide its repeats. */
  private static final double MAX_RECURSIVE = 1 << 20;

  private final Map<Integer, Stratum> strata = new HashMap<>();
  private final Map<Class<?>, Population> populations = new HashMap<>();

  /** Whether the third rule was applied. Its answer is rough. */
  boolean bounded;

  /** The sampled objects of one class, on all levels. */
  private static final class Population {
    int drawn;

    /** The objects that were met again exactly once, on a later level. */
    int recaptured;

    double counted;

    /** What this level's recursive strata would add. */
    double wanted;

    double shareThatFits() {
      double bound = recaptured == 0 ? MAX_RECURSIVE : (double) drawn * drawn / (2.0 * recaptured);
      return bound <= counted ? 0 : Math.min(1, (bound - counted) / wanted);
    }
  }

  /** Like references of one level. */
  static final class Stratum {
    private final Population population;
    private final boolean recursive;
    private double singles;
    private double singlesWeight;
    private double doubles;

    /** The sum, over the doubles, of the weight of the draw that holds both references. */
    private double doublesWeight;

    private double countedBefore;

    /** The factor for the weights of the objects that were seen once. */
    private double correction = 1;

    private boolean partlyCounted;

    private Stratum(Population population, boolean recursive) {
      this.population = population;
      this.recursive = recursive;
    }

    private void addHalfDouble(double weight) {
      doubles += 0.5;
      doublesWeight += 0.5 * weight;
    }

    /** Applies the first two rules. */
    private void estimate() {
      if (singles == 0) {
        return;
      }
      double weight = singlesWeight;
      if (doubles > 0) {
        double outer = doublesWeight / doubles;
        double unseen = singlesWeight / outer - singles;
        if (unseen > 0) {
          weight = outer * (singles + 1 / (2 * doubles / (singles * singles) + 1 / unseen));
        }
      }
      weight *= Math.max(0, 1 - countedBefore / singlesWeight);
      correction = weight / singlesWeight;
      partlyCounted = countedBefore > 0;
      if (recursive) {
        population.wanted += weight;
      } else {
        population.counted += weight;
      }
    }
  }

  /** References are alike in their field, the class that they lead to, and roughly their weight. */
  Stratum stratumOf(GraphNode parent, int edge, Object target, double weight) {
    Class<?> type = target.getClass();
    int key = (31 * edge + type.getName().hashCode()) * 31 + Math.getExponent(weight) / 3;
    Stratum stratum = strata.get(key);
    if (stratum == null) {
      Population population = populations.computeIfAbsent(type, same -> new Population());
      stratum = new Stratum(population, descendsFrom(parent, type));
      strata.put(key, stratum);
    }
    return stratum;
  }

  private static boolean descendsFrom(GraphNode parent, Class<?> type) {
    GraphNode ancestor = parent;
    for (int i = 0; i < MAX_CYCLE && ancestor != null; i++) {
      if (ancestor.object.getClass() == type) {
        return true;
      }
      ancestor = ancestor.parent;
    }
    return false;
  }

  /** Notes another reference to a node, from {@code parent} and drawn from among {@code scale}. */
  @SuppressWarnings("ReferenceEquality")
  void metAgain(GraphNode node, GraphNode parent, double scale, int edge) {
    GraphNode common = GraphNode.commonDraw(node.draw, parent.draw);
    if (common == node.draw) {
      return; // Whenever this reference is reached, so is the node.
    }
    double outer = common == null ? 1 : common.weight;
    double weight = parent.weight * scale;
    if (node.level / 2 > parent.level / 2) {
      node.maxWeight = Math.min(node.maxWeight, outer);
      if (++node.repeats == 1) {
        node.secondStratum = stratumOf(parent, edge, node.object, weight);
      }
      return;
    }
    node.lateRepeats++;
    if (node.stratum != null && node.lateRepeats <= 2) {
      node.stratum.population.recaptured += node.lateRepeats == 1 ? 1 : -1;
    }
    if (node.lateRepeats > POPULAR) {
      node.maxWeight = Math.min(node.maxWeight, outer);
    } else {
      stratumOf(parent, edge, node.object, weight).countedBefore +=
          weight * Math.max(0, node.weight / outer - 1);
    }
  }

  /** Corrects the nodes of a level that is complete: those from {@code start} on. */
  void correct(GraphNodes nodes, int start) {
    if (strata.isEmpty()) {
      return;
    }
    for (int i = start; i < nodes.size(); i++) {
      tally(nodes.get(i));
    }
    strata.values().forEach(Stratum::estimate);
    for (Stratum stratum : strata.values()) {
      double share = stratum.recursive ? stratum.population.shareThatFits() : 1;
      if (share < 1) {
        stratum.correction *= share;
        stratum.partlyCounted = true;
        bounded = true;
      }
    }
    for (Stratum stratum : strata.values()) {
      if (stratum.recursive) {
        stratum.population.counted += stratum.correction * stratum.singlesWeight;
        stratum.population.wanted = 0;
      }
    }
    for (int i = start; i < nodes.size(); i++) {
      apply(nodes.get(i));
    }
    strata.clear();
  }

  private static void tally(GraphNode node) {
    Stratum stratum = node.stratum;
    if (stratum == null) {
      return;
    }
    stratum.population.drawn++;
    if (node.repeats == 0) {
      stratum.singles++;
      stratum.singlesWeight += node.weight;
    } else if (node.repeats == 1 && node.secondStratum != null) {
      stratum.addHalfDouble(node.maxWeight);
      node.secondStratum.addHalfDouble(node.maxWeight);
    }
  }

  private static void apply(GraphNode node) {
    Stratum stratum = node.stratum;
    if (stratum != null && node.repeats == 0) {
      node.scale *= stratum.correction;
      if (stratum.partlyCounted && node.scale * node.parentWeight() < 1) {
        node.share = 0; // Counted already, so the walk need not go on from here.
        node.unknown = false;
      }
    }
    node.reweigh();
  }
}
