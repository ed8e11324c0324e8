package io.shrinker.core.jmx;

import com.google.common.collect.Comparators;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerStats;
import io.shrinker.core.account.ShrinkerTable;
import io.shrinker.core.group.GroupNode;
import io.shrinker.core.group.GroupTree;
import io.shrinker.core.group.MemoryType;
import io.shrinker.core.heap.HeapMonitor;
import io.shrinker.core.jmx.OpenTypes.GroupRow;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import javax.management.Attribute;
import javax.management.AttributeList;
import javax.management.AttributeNotFoundException;
import javax.management.DynamicMBean;
import javax.management.JMX;
import javax.management.MBeanInfo;
import javax.management.MBeanParameterInfo;
import javax.management.ReflectionException;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.OpenType;
import org.jspecify.annotations.Nullable;

/**
 * Serves {@link MBeanSchema} to the MBean server. It is dynamic because JMX calls an MXBean
 * interface by reflection, which on the module path would need that interface exported to everyone.
 * Reading calls no user's shrinker. Thread-safe.
 */
record ManagerBean(
    String name, GroupTree tree, ShrinkerTable shrinkers, @Nullable HeapMonitor heapMonitor)
    implements DynamicMBean {
  /** The most rows in an answer, which is built on a heap that may be nearly full. */
  private static final int MAX_ROWS = 10_000;

  /** The argument of {@link #setLimits} that leaves a limit unchanged. */
  private static final long KEEP = -1;

  @Override
  public MBeanInfo getMBeanInfo() {
    return MBeanSchema.DESCRIPTION;
  }

  @Override
  public @Nullable Object getAttribute(String name) throws AttributeNotFoundException {
    MBeanSchema.AttributeReader attribute =
        find(name).orElseThrow(() -> new AttributeNotFoundException("no attribute " + name));
    return attribute.code().apply(this);
  }

  @Override
  public AttributeList getAttributes(String[] names) {
    AttributeList values = new AttributeList();
    for (String name : names) {
      find(name).ifPresent(it -> values.add(new Attribute(name, it.code().apply(this))));
    }
    return values;
  }

  private static Optional<MBeanSchema.AttributeReader> find(String name) {
    return MBeanSchema.ATTRIBUTES.stream()
        .filter(it -> it.info().getName().equals(name))
        .findFirst();
  }

  @Override
  public void setAttribute(Attribute attribute) throws AttributeNotFoundException {
    throw new AttributeNotFoundException("no writable attribute " + attribute.getName());
  }

  @Override
  public AttributeList setAttributes(AttributeList attributes) {
    return new AttributeList();
  }

  /** Names are not overloaded, so the arguments are checked and the signature is not needed. */
  @Override
  public Object invoke(String name, Object @Nullable [] arguments, String @Nullable [] signature)
      throws ReflectionException {
    for (MBeanSchema.OperationInvoker operation : MBeanSchema.OPERATIONS) {
      if (operation.info().getName().equals(name)) {
        Object[] given = arguments == null ? new Object[0] : arguments;
        check(name, operation.info().getSignature(), given);
        return operation.code().apply(this, given);
      }
    }
    throw new ReflectionException(new NoSuchMethodException(name), "no operation " + name);
  }

  private static void check(String name, MBeanParameterInfo[] parameters, Object[] given) {
    if (given.length != parameters.length) {
      throw new IllegalArgumentException(
          name + " takes " + parameters.length + " arguments, but got " + given.length);
    }
    for (int i = 0; i < given.length; i++) {
      MBeanParameterInfo parameter = parameters[i];
      OpenType<?> type = (OpenType<?>) parameter.getDescriptor().getFieldValue(JMX.OPEN_TYPE_FIELD);
      if (!type.isValue(given[i])) {
        throw new IllegalArgumentException(
            parameter.getName() + " must be a " + parameter.getType() + ", and not null");
      }
    }
  }

  long budget(MemoryType type) {
    return tree.budgets().of(type);
  }

  @Nullable CompositeData heap() {
    return heapMonitor == null ? null : OpenTypes.HEAP.row(heapMonitor.status());
  }

  CompositeData[] largestGroups(String path, int limit) {
    List<GroupNode> groups = TopGroups.under(require(path), checkRows(limit));
    return OpenTypes.GROUP.rows(groups.stream().map(GroupRow::of).toList());
  }

  CompositeData[] findGroups(String[] paths) {
    checkRows(Math.max(1, paths.length));
    if (Arrays.asList(paths).contains(null)) {
      throw new IllegalArgumentException("paths must not hold a null");
    }
    return OpenTypes.GROUP.rows(
        Arrays.stream(paths)
            .flatMap(path -> GroupPaths.find(tree.root(), path).stream())
            .distinct()
            .map(group -> GroupRow.of(tree.own(group)))
            .toList());
  }

  CompositeData[] largestShrinkers(int limit) {
    // Stuck and failing shrinkers come first, so that the row limit does not hide them.
    Comparator<ShrinkerStats> order =
        Comparator.comparing(ShrinkerStats::isStuck)
            .thenComparing(stats -> stats.failures() > 0)
            .thenComparingLong(ShrinkerStats::bytes)
            .reversed()
            .thenComparingInt(ShrinkerStats::id);
    return OpenTypes.SHRINKER.rows(
        shrinkers.stats().stream().collect(Comparators.least(checkRows(limit), order)));
  }

  CompositeData setLimits(String path, long min, long low, long high, long max) {
    GroupNode group = require(path);
    Limits old = group.limits();
    Limits next =
        old.withMin(min == KEEP ? old.min() : min)
            .withLow(low == KEEP ? old.low() : low)
            .withHigh(high == KEEP ? old.high() : high)
            .withMax(max == KEEP ? old.max() : max);
    group.setLimits(next);
    return OpenTypes.GROUP.row(GroupRow.of(group));
  }

  GroupNode require(String path) {
    return tree.own(GroupPaths.require(tree.root(), path));
  }

  private static int checkRows(int rows) {
    if (rows < 1 || rows > MAX_ROWS) {
      throw new IllegalArgumentException(
          "an answer has from 1 to " + MAX_ROWS + " rows, but " + rows + " were asked for");
    }
    return rows;
  }
}
