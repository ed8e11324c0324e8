package io.shrinker.core.container;

import static io.shrinker.core.container.Host.V1_MOUNT;
import static io.shrinker.core.container.Host.V2_MOUNT;
import static io.shrinker.core.container.Host.mount;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CgroupTest {
  private Host host;

  @BeforeEach
  void makeHost(@TempDir Path folder) {
    host = new Host(folder);
  }

  private List<CgroupSample> read() throws IOException {
    return new CgroupLocator(host.root()).find().read();
  }

  @Test
  void v2GivesEachLimitedLevelLessItsFileCache() throws IOException {
    host.proc("0::/pods/pod/app/thread\n", V2_MOUNT)
        .v2("cg/pods", 9_000, 8_000, 500)
        .stall("cg/pods", "25.00")
        .v2("cg/pods/pod", "max", 700, 0)
        .v2("cg/pods/pod/app", 1_000, 600, 100)
        .write("cg/pods/pod/app/thread/cgroup.procs", "1\n");
    assertThat(read())
        .containsExactly(new CgroupSample(1_000, 500, 0), new CgroupSample(9_000, 7_500, 0.25));
  }

  @ParameterizedTest
  @CsvSource({
    "inactive_file 100;active_file 200;slab_reclaimable 400, 300",
    "inactive_file 100;active_file 200;file_dirty 30;file_writeback 4, 734",
    "inactive_file 10;file_dirty 500;slab_reclaimable 400, 600",
    "inactive_file 100;file 900;shmem 500;inactive_anon 500;unevictable 300, 900",
    "inactive_file 0;slab 700;slab_unreclaimable 600;slab_reclaimable 100;sock 50, 900",
    "inactive_file 100;active_file 18446744073709551615;slab_reclaimable 1, 0"
  })
  void v2LeavesOutCleanFilePagesAndReclaimableSlab(String stat, long used) throws IOException {
    host.proc("0::/\n", V2_MOUNT)
        .v2("cg", 2_000, 1_000, 0)
        .write("cg/memory.stat", stat.replace(';', '\n'));
    assertThat(read()).containsExactly(new CgroupSample(2_000, used, 0));
  }

  @ParameterizedTest
  @CsvSource({
    "inactive_file 1;active_file 2;total_inactive_file 100;total_active_file 200, 700",
    "dirty 1;writeback 2;total_inactive_file 300;total_dirty 30;total_writeback 4, 734",
    "total_inactive_file 100;total_cache 900;total_shmem 500;total_unevictable 300, 900"
  })
  void v1LeavesOutTheCleanFilePagesOfItsWholeSubtree(String stat, long used) throws IOException {
    host.proc("4:memory:/\n", V1_MOUNT)
        .v1("cg/memory", 2_000, 1_000, 0)
        .write("cg/memory/memory.stat", stat.replace(';', '\n'));
    assertThat(read()).containsExactly(new CgroupSample(2_000, used, 0));
  }

  @Test
  void theLowerOfHighAndMaxIsTheLimit() throws IOException {
    host.proc("0::/\n", V2_MOUNT).v2("cg", "max", 10, 20).write("cg/memory.high", "800\n");
    assertThat(read()).containsExactly(new CgroupSample(800, 0, 0));
    host.write("cg/memory.max", "700\n");
    assertThat(read()).containsExactly(new CgroupSample(700, 0, 0));
  }

  @Test
  void v1KnowsEachSpellingOfNoLimit() throws IOException {
    host.proc("5:name=memory:/x\n4:cpu,memory:/app\n", V1_MOUNT)
        .v1("cg/memory/app", 1_000, 600, 100);
    for (String none :
        List.of("9223372036854771712", "9223372036854710272", "18446744073709551615")) {
      host.v1("cg/memory", none, 5_000, 0);
      assertThat(read()).containsExactly(new CgroupSample(1_000, 500, 0));
    }
  }

  @Test
  void aV1AncestorBindsOnlyIfItCountsItsChildren() throws IOException {
    host.proc("4:memory:/app\n", V1_MOUNT)
        .v1("cg/memory/app", 1_000, 600, 0)
        .v1("cg/memory", 900, 800, 0);
    host.write("cg/memory/memory.use_hierarchy", "1\n");
    assertThat(read())
        .containsExactly(new CgroupSample(1_000, 600, 0), new CgroupSample(900, 800, 0));
    host.write("cg/memory/memory.use_hierarchy", "0\n");
    assertThat(read()).containsExactly(new CgroupSample(1_000, 600, 0));
  }

  @Test
  void v1LearnsTheLimitOfAnAncestorAboveTheMountsRoot() throws IOException {
    host.proc("4:memory:/docker/abc\n", mount("/docker/abc", "/cg", "cgroup", "ro,memory"))
        .v1("cg", "9223372036854771712", 600, 0)
        .write("cg/memory.stat", "hierarchical_memory_limit 2000\ntotal_inactive_file 50\n");
    assertThat(read()).containsExactly(new CgroupSample(2_000, 550, 0));
  }

  @Test
  void aHybridHostGivesSizesFromV1AndStallsFromV2() throws IOException {
    host.proc("4:memory:/\n0::/unit\n", mount("/", "/cg/unified", "cgroup2", "rw") + V1_MOUNT)
        .v1("cg/memory", 1_000, 600, 0)
        .stall("cg/unified/unit", "50.00");
    assertThat(read()).containsExactly(new CgroupSample(1_000, 600, 0.5));
  }

  @Test
  void namesMayHoldEscapesColonsAndSpaces() throws IOException {
    String mounts = mount("/a\\134x2db\\040c", "/my\\040cg\\011\\012$1", "cgroup2", "rw");
    host.proc("0::/a\\x2db c/pod:cri:1\n", mounts).v2("my cg\t\n$1/pod:cri:1", 1_000, 600, 0);
    byte[] notUtf8 = {'x', (byte) 0xFF, '\n'};
    Files.write(host.root().resolve("proc/self/mountinfo"), notUtf8, StandardOpenOption.APPEND);
    assertThat(read()).containsExactly(new CgroupSample(1_000, 600, 0));
  }

  @Test
  void theVisibleMountThatShowsMostAncestorsIsUsed() throws IOException {
    String mounts =
        mount("/", "/hidden", "cgroup2", "rw")
            + mount("/", "/hidden", "tmpfs", "rw")
            + mount("/", "/gone", "cgroup2", "rw")
            + mount("/pod/app", "/own", "cgroup2", "rw")
            + mount("/po", "/other", "cgroup2", "rw")
            + mount("/pod", "/wide", "cgroup2", "rw");
    host.proc("0::/pod/app\n", mounts)
        .v2("hidden/pod/app", 1, 1, 0)
        .v2("other/d/app", 2, 2, 0)
        .v2("own", 1_000, 600, 0)
        .v2("wide/app", 1_000, 600, 0)
        .v2("wide", 2_000, 900, 0);
    assertThat(read())
        .containsExactly(new CgroupSample(1_000, 600, 0), new CgroupSample(2_000, 900, 0));
  }

  @Test
  void aCgroupOutsideTheNamespaceNeedsAMountThatReachesIt() throws IOException {
    host.v2("cg", 5, 5, 0).v2("next", 6, 6, 0).v2("outer/next", 1_000, 600, 0);
    host.proc("0::/../next\n", V2_MOUNT);
    assertThatThrownBy(this::read).hasMessageContaining("shows no memory cgroup");
    host.proc("0::/../next\n", V2_MOUNT + mount("/..", "/outer", "cgroup2", "rw"));
    assertThat(read()).containsExactly(new CgroupSample(1_000, 600, 0));
  }
}
