package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.api.ShrinkerOptions;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.OpenType;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Public, as JMX wants of a proxy's interface. */
public class MxBeanTest {
  /** What a client would write for itself. */
  public interface Bean {
    CompositeData[] largestGroups(String path, int limit);

    CompositeData[] findGroups(String[] paths);

    CompositeData[] largestShrinkers(int limit);

    long reclaim(String path, long bytes);

    long dropCaches(String path);

    CompositeData setLimits(String path, long min, long low, long high, long max);
  }

  private static final MBeanServer SERVER = ManagementFactory.getPlatformMBeanServer();

  private final MemoryManager manager = named("mx").build();
  private final Group root = manager.root();
  private final Holder holder = new Holder(manager, "cache", ShrinkerOptions.defaults());
  private final Bean bean = JMX.newMBeanProxy(SERVER, objectName("mx"), Bean.class);

  private static MemoryManager.Builder named(String name) {
    return MemoryManager.builder().watchHeap(false).name(name);
  }

  private static ObjectName objectName(String value) {
    try {
      return new ObjectName("io.shrinker:type=MemoryManager,name=" + value);
    } catch (JMException e) {
      throw new AssertionError(e);
    }
  }

  private static List<Object> column(CompositeData[] rows, String item) {
    return Arrays.stream(rows).map(row -> row.get(item)).toList();
  }

  @AfterEach
  void close() {
    manager.close();
  }

  @Test
  void aGroupNamesItsTwentyLargestHoldersAndHasNoHitRateWithoutLookups() {
    for (int i = 1; i <= 25; i++) {
      new Holder(manager, "cache" + i, ShrinkerOptions.defaults()).force(root, i, false);
    }
    CompositeData row = bean.largestGroups("/", 1)[0];
    CompositeData[] holders = (CompositeData[]) row.get("bytesByShrinker");
    assertThat(column(holders, "name")).hasSize(20).startsWith("cache25", "cache24");
    assertThat(column(holders, "bytes")).startsWith(25L, 24L);
    assertThat(row.getAll(new String[] {"hits", "misses", "hitRate", "worth"}))
        .containsExactly(0L, 0L, Double.NaN, 0.0);
  }

  @Test
  void everyAttributeIsOfItsDeclaredOpenType() throws JMException {
    try (MemoryManager watching = MemoryManager.builder().name("watching").build()) {
      new Holder(watching, "cache", ShrinkerOptions.defaults()).force(watching.root(), 10, false);
      ObjectName name = objectName("watching");
      MBeanAttributeInfo[] attributes = SERVER.getMBeanInfo(name).getAttributes();
      assertThat(attributes).isNotEmpty();
      for (MBeanAttributeInfo info : attributes) {
        var type = (OpenType<?>) info.getDescriptor().getFieldValue(JMX.OPEN_TYPE_FIELD);
        assertThat(type.isValue(SERVER.getAttribute(name, info.getName()))).as("%s", info).isTrue();
      }
      assertThat(SERVER.getAttribute(name, "Usage")).isEqualTo(10L);
    }
    assertThat(SERVER.getAttribute(objectName("mx"), "Heap")).isNull();
  }

  @Test
  void ofTenThousandGroupsTheLargestAreGivenWithTheirAncestors() throws JMException {
    for (int i = 1; i <= 10_000; i++) {
      holder.put(root.child("t" + i), i);
    }
    holder.put(root.child("t1").child("deep"), 20_000);

    CompositeData[] rows = bean.largestGroups("/", 5);

    assertThat(column(rows, "path")).containsExactly("/", "/t1", "/t1/deep", "/t10000", "/t9999");
    assertThat(column(rows, "children")).containsExactly(10_000L, 1L, 0L, 0L, 0L);
    assertThat(rows[1].get("childUsage")).isEqualTo(20_000L);
    assertThat((CompositeData[]) SERVER.getAttribute(objectName("mx"), "Groups")).hasSize(100);
    assertThat(column(bean.findGroups(new String[] {"/t7", "/gone"}), "usage")).containsExactly(7L);
    assertThat(holder.counts).hasValue(0);
  }

  @Test
  void aHugeNameIsLeftOutAndHidesNoOther() {
    holder.put(root.child("x".repeat(2 << 20)), 100);
    holder.put(root.child("small"), 1);
    assertThat(column(bean.largestGroups("/", 5), "path")).containsExactly("/", "/small");
  }

  @Test
  void aFailingShrinkerComesBeforeALargerOne() {
    holder.put(root.child("a"), 1_000);
    Holder failing = new Holder(manager, "failing", ShrinkerOptions.defaults());
    failing.put(root.child("b"), 1);
    assertThat(column(bean.largestShrinkers(1), "name")).containsExactly("cache");
    failing.onCount =
        count -> {
          throw new IllegalStateException("broken");
        };
    bean.dropCaches("/b");
    assertThat(column(bean.largestShrinkers(1), "name")).containsExactly("failing");
  }

  @Test
  void operationsActOnTheGroupAtThePathAlone() {
    Group tenant = root.child("a/b");
    Group other = root.child("a").child("b");
    tenant.setLimits(Limits.none().withLow(7));
    holder.fill(tenant, 100, 100);
    holder.fill(other, 100, 100);

    assertThat(bean.reclaim("/a%2Fb", 1_000)).isEqualTo(1_000);
    assertThat(bean.setLimits("/a%2Fb", -1, -1, -1, 5_000).get("usage")).isEqualTo(5_000L);
    assertThat(tenant.limits()).isEqualTo(Limits.none().withLow(7).withMax(5_000));
    assertThat(bean.dropCaches("/a%2Fb")).isEqualTo(50);
    assertThat(other.usage()).isEqualTo(10_000);
  }

  @Test
  void aGroupWhoseLimitsWereSetNoLongerFollowsItsParentsDefaults() {
    root.setChildDefaults(Limits.none().withLow(7));
    Group tenant = root.child("tenant");
    bean.setLimits("/tenant", -1, -1, -1, 100);
    root.setChildDefaults(Limits.none().withLow(8));
    assertThat(tenant.limits()).isEqualTo(Limits.none().withLow(7).withMax(100));
  }

  @Test
  void badArgumentsAreNamedAndChangeNothing() {
    assertThatThrownBy(() -> bean.setLimits("/", 1, -2, 3, 4)).hasMessageContaining("low must not");
    assertThatThrownBy(() -> bean.setLimits("/new", 1, 2, 3, 4)).hasMessageContaining("no group");
    assertThatThrownBy(() -> bean.reclaim("/", -1)).hasMessageContaining("negative");
    assertThatThrownBy(() -> bean.dropCaches(null)).hasMessageContaining("path must be");
    assertThatThrownBy(() -> bean.largestGroups("/", 10_001)).hasMessageContaining("1 to 10000");
    assertThatIllegalArgumentException().isThrownBy(() -> named(" "));
    assertThatIllegalArgumentException().isThrownBy(() -> named("x".repeat(257)));
    assertThat(root.limits()).isEqualTo(Limits.none());
    assertThat(root.children()).isEmpty();
  }

  @Test
  void aTakenNameIsNumberedAndASecondCloseSparesTheNextOwner() throws JMException {
    MemoryManager second = named("mx").build();
    assertThat(SERVER.getAttribute(objectName("mx-2"), "Name")).isEqualTo("mx-2");
    second.close();
    assertThat(SERVER.isRegistered(objectName("mx-2"))).isFalse();
    MemoryManager third = named("mx").build();
    try (third) {
      second.close();
      assertThat(SERVER.isRegistered(objectName("mx-2"))).isTrue();
    }
  }

  @Test
  void aNameStaysText() throws JMException {
    String name = "a,type=b:*?\"\n";
    MemoryManager odd = named(name).build();
    try (odd) {
      assertThat(SERVER.getAttribute(objectName(ObjectName.quote(name)), "Name")).isEqualTo(name);
    }
  }

  @Test
  void jmxCanBeTurnedOff() {
    MemoryManager hidden = named("hidden").jmx(false).build();
    try (hidden) {
      assertThat(SERVER.isRegistered(objectName("hidden"))).isFalse();
    }
  }
}
