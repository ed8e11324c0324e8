package io.shrinker.lru.weight;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * The references from one level of a walk to the next, and the choice of those to follow.
 *
 * <p>A uniform sample misses a few giant elements, or finds one and multiplies it. But looking at
 * an object costs far less than following it. So the choice has two phases: many references are
 * collected and probed, and then a few are drawn, with a chance that grows with their rough size. A
 * giant is sure to be drawn, and stands for itself alone (Horvitz and Thompson, 1952).
 */
final class Frontier implements ReferenceVisitor, ElementSampler.Sink {
  /** The time to follow a reference, in reads of a field: mostly the first identity hash. */
  static final int FOLLOW_COST = 12;

  /** The reads that one walk may spend on collecting elements and probing them. */
  private static final int SCAN_BUDGET = 48 << 10;

  /** The elements of linked containers that one walk may step through. */
  private static final int STEP_BUDGET = 100 << 10;

  /**
   * Once a level has been sampled, a giant that was missed cannot be found below it. So collecting
   * and probing then each take at most this many reads for a level.
   */
  private static final int SAMPLED_READS = 8 << 10;

  /** What a level takes from long containers when it cannot take all. */
  private static final int SAMPLED_ELEMENTS = 1_024;

  /** A container below this size is short. A level may always collect this many elements. */
  private static final int MIN_ELEMENTS = 128;

  /** Enough to see into a row of a dozen columns, or a record and its parts. */
  private static final int MAX_PROBE_READS = 32;

  /** A map or an array this short may be a row, whose columns are unlike one another. */
  private static final int MAX_COLUMNS = 64;

  /** {@link SharedObjects} ignores the bits of an edge from here up. */
  private static final int COLUMN_SHIFT = 16;

  private final ObjectReader reader;
  private final GraphNodes nodes;
  private final SplittableRandom random;
  private final ElementSampler sampler;
  private final List<Container> containers = new ArrayList<>();
  private int scanBudget = SCAN_BUDGET;
  private int stepBudget = STEP_BUDGET;
  private boolean sampled;

  // The references: each one's target, the index of its node, its field, and how many it stands
  // for.
  Object[] targets = new Object[16];
  int[] parents = new int[16];
  int[] edges = new int[16];
  float[] scales = new float[16];
  int count;

  // The object that is being read.
  private int parent;
  private int classId;
  private boolean isMap;
  private boolean hasColumns;
  private double drawnWeight;

  private record Container(Object elements, int size, int parent, int classId) {}

  Frontier(ObjectReader reader, GraphNodes nodes, long seed) {
    this.nodes = nodes;
    this.reader = reader;
    this.random = new SplittableRandom(seed);
    this.sampler = new ElementSampler(random, this);
  }

  /** Adds the references of a node, and returns its own bytes. */
  long read(int node, Object object, ClassLayout layout) {
    parent = node;
    classId = layout.id();
    return reader.read(object, layout, this);
  }

  @Override
  public void reference(@Nullable Object target, int slot) {
    add(target, classId + slot, 1);
  }

  @Override
  public void elements(Object container, int size) {
    if (size > 0) {
      containers.add(new Container(container, size, parent, classId));
    }
  }

  @Override
  @SuppressWarnings("ReferenceEquality")
  public void drawn(@Nullable Object element, int position, float weight) {
    drawnWeight += weight;
    int edge = classId + (hasColumns ? position << COLUMN_SHIFT : 0);
    if (isMap && element instanceof Map.Entry<?, ?> entry) {
      Object key = entry.getKey();
      Object value = entry.getValue();
      add(key == value ? null : key, edge + KEY, weight); // Or it would pass for a chance repeat.
      add(value, edge + ELEMENT, weight);
    } else {
      add(element, edge + ELEMENT, weight);
    }
  }

  private void add(@Nullable Object target, int edge, float scale) {
    if (target == null || LeafSizes.isCachedBox(target)) {
      return;
    } else if (count == targets.length) {
      ensureCapacity(2 * count);
    }
    targets[count] = target;
    parents[count] = parent;
    edges[count] = edge;
    scales[count++] = scale;
  }

  private void ensureCapacity(int capacity) {
    if (capacity <= targets.length) {
      return;
    }
    targets = Arrays.copyOf(targets, capacity);
    parents = Arrays.copyOf(parents, capacity);
    edges = Arrays.copyOf(edges, capacity);
    scales = Arrays.copyOf(scales, capacity);
  }

  /** The time spent so far on collecting and probing, in reads of a field. */
  int spent() {
    return (SCAN_BUDGET - scanBudget) / 2 + (STEP_BUDGET - stepBudget) / 4;
  }

  private int affordableReads() {
    int left = Math.max(MIN_ELEMENTS, scanBudget * 7 / 8);
    return sampled ? Math.max(MIN_ELEMENTS, Math.min(left / 4, SAMPLED_READS)) : left;
  }

  /**
   * Adds the elements of the level's containers: all of them, if that is affordable. Otherwise some
   * of the short containers are read whole, since rows are alike and their columns are not, and the
   * long ones each give an equal share.
   */
  void collectElements() {
    if (containers.isEmpty()) {
      return;
    }
    int maxSteps = Math.max(stepBudget, SAMPLED_READS);
    double inShort = 0;
    double inLong = 0;
    double steps = 0;
    for (Container container : containers) {
      double references = (container.elements instanceof Map ? 2.0 : 1.0) * container.size;
      if (container.size < MIN_ELEMENTS) {
        inShort += references;
      } else {
        inLong += references;
        steps += ElementSampler.isLinked(container.elements) ? container.size : 0;
      }
    }
    double shortChance = 1;
    double longShare = 1;
    if (inShort + inLong > (sampled ? affordableReads() / 2 : affordableReads())) {
      sampled = true;
      shortChance = Math.min(1, Math.min(affordableReads(), SAMPLED_READS / 2) / inShort);
      longShare = Math.min(1, Math.min(SAMPLED_ELEMENTS, affordableReads()) / inLong);
    }
    int before = count;
    ensureCapacity(count + (int) (inShort * shortChance + inLong * longShare));
    double shortTurn = random.nextDouble();
    double linkedTurn = random.nextDouble();
    for (Container container : containers) {
      if (container.size < MIN_ELEMENTS) {
        shortTurn += shortChance;
        if (shortTurn >= 1) {
          shortTurn--;
          collect(container, shortChance, 1, maxSteps);
        }
      } else if (!ElementSampler.isLinked(container.elements)) {
        collect(container, 1, longShare, maxSteps);
      } else {
        // Reading the start of each would be biased, so some are read to their end.
        double chance = Math.min(1, Math.max(maxSteps, container.size) / steps);
        linkedTurn += chance;
        if (linkedTurn >= 1) {
          linkedTurn--;
          stepBudget -= Math.min(container.size, maxSteps);
          collect(container, chance, longShare / chance, maxSteps);
        }
      }
    }
    scanBudget -= count - before;
    containers.clear();
  }

  private void collect(Container container, double chance, double share, int maxSteps) {
    Object elements = container.elements;
    parent = container.parent;
    if (chance < 1) {
      parent = nodes.size(); // Its elements are drawn together, so they need a common draw.
      nodes.add(nodes.get(container.parent).standingFor(1 / chance), random.nextInt());
    }
    classId = container.classId;
    isMap = elements instanceof Map;
    hasColumns = container.size <= MAX_COLUMNS && (isMap || elements.getClass() == Object[].class);
    drawnWeight = 0;
    int first = count;
    try {
      int wanted = (int) Math.min(container.size, Math.ceil(share * container.size));
      if (!sampler.draw(elements, container.size, wanted, maxSteps)) {
        reader.log.warn(elements.getClass(), "it is too long to read to its end", null);
      }
    } catch (RuntimeException | LinkageError | AssertionError e) {
      reader.failed(elements, e); // What was read so far stands for the rest.
    }
    float scale = (float) (container.size / drawnWeight);
    for (int i = first; i < count; i++) {
      scales[i] = Math.max(1, scales[i] * scale);
    }
  }

  /** Drops references until following the rest takes about {@code budget} reads. */
  void thin(int budget, int minimum) {
    if (count <= minimum) {
      return;
    }
    int wanted = Math.max(minimum, (int) (budget / meanCost()));
    if (count <= wanted) {
      return;
    }
    SizeProbe probe = new SizeProbe(reader);
    float[] sizes = new float[count];
    double sum = 0;
    int allowance = Math.min(MAX_PROBE_READS, affordableReads() / count);
    for (int i = 0; i < count; i++) {
      double weight = nodes.get(parents[i]).weight * scales[i];
      sizes[i] =
          (float) Math.min(Long.MAX_VALUE, weight * probe.roughSizeOf(targets[i], allowance));
      sum += sizes[i];
      scanBudget -= probe.reads;
    }
    draw(sizes, sum, wanted);
    sampled = true;
  }

  private double meanCost() {
    int probes = Math.min(count, MIN_ELEMENTS / 4);
    double cost = 0;
    for (int i = 0; i < probes; i++) {
      Object target = targets[probes == count ? i : random.nextInt(count)];
      if (LeafSizes.roughSizeOf(target) == LeafSizes.NOT_A_LEAF) {
        cost += ClassLayout.of(target.getClass()).cost();
      }
    }
    return FOLLOW_COST + cost / probes;
  }

  /** Half of the draws go by size. The others are uniform, in case the probes saw too little. */
  private void draw(float[] sizes, double sum, int wanted) {
    double perByte = wanted / 2.0 / sum;
    double uniform = wanted / 2.0 / count;
    double atRisk = 0;
    double estimated = 0;
    int kept = 0;
    for (int i = 0; i < count; i++) {
      float size = sizes[i];
      float chance = (float) Math.min(1, uniform + perByte * size);
      atRisk += chance < 1 ? size : 0;
      if (chance == 1 || random.nextDouble() < chance) {
        estimated += chance < 1 ? size / chance : 0;
        targets[kept] = targets[i];
        parents[kept] = parents[i];
        edges[kept] = edges[i];
        scales[kept] = scales[i];
        sizes[kept++] = chance;
      }
    }
    // The number drawn is random. Scaling to the known sum of the rough sizes removes that noise.
    for (int i = 0; i < kept; i++) {
      float chance = sizes[i];
      if (chance < 1) {
        scales[i] *= (float) Math.max(1, atRisk / estimated / chance);
      }
    }
    count = kept;
  }
}
