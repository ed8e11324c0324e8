package io.shrinker.micrometer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.config.MeterFilter;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Limits;
import io.shrinker.api.Registration;
import io.shrinker.api.Reservation;
import io.shrinker.api.ScanRequest;
import io.shrinker.api.ScanResult;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.core.MemoryManager;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MetricsTest {
  private final MemoryManager memory =
      MemoryManager.builder()
          .watchHeap(false)
          .callbackDeadline(Duration.ofMinutes(1))
          .heapSource("test", charged -> 1L << 30)
          .build();
  private final Group root = memory.root();
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT).throwExceptionOnRegistrationFailure();
  private final ShrinkableCache<Integer, String> pages = cache("pages");

  @AfterEach
  void aClosedManagerLeavesNoMeter() {
    memory.close();
    assertThat(registry.getMeters()).isEmpty();
    assertThat(series()).isEmpty();
  }

  @Test
  void theScrapeShowsWhoHoldsTheMemoryAndWhatReclaimDid() {
    Group acme = root.child("acme");
    new ShrinkerMetrics(memory).bindTo(registry);
    new ShrinkableCacheMetrics(pages, Tags.empty()).bindTo(registry);
    System.gc(); // Nothing but the manager holds the binders.
    memory.maintain();
    for (int key = 0; key < 10; key++) {
      pages.in(acme.child("eu")).put(key, "page");
    }
    assertThat(acme.reclaim(300)).isEqualTo(300);
    acme.setLimits(Limits.none().withMin(50).withMax(5000));
    assertThat(series())
        .contains(
            "shrinker_group_usage_bytes{group=\"/\"} 700.0",
            "shrinker_group_usage_bytes{group=\"/acme/eu\"} 700.0",
            "shrinker_group_peak_bytes{group=\"/acme\"} 1000.0",
            "shrinker_group_limit_bytes{group=\"/acme\",limit=\"min\"} 50.0",
            "shrinker_group_limit_bytes{group=\"/acme\",limit=\"high\"} +Inf",
            "shrinker_group_limit_bytes{group=\"/acme\",limit=\"max\"} 5000.0",
            "shrinker_group_freed_bytes_total{group=\"/acme\"} 300.0",
            "shrinker_reclaim_freed_bytes_total 300.0",
            "shrinker_reclaim_freed_objects_total 3.0",
            "shrinker_offheap_budget_bytes +Inf",
            "shrinker_shrinkers_registered 1.0",
            "shrinker_cache_removals_total{cache=\"pages\",cause=\"reclaimed\"} 3.0",
            "cache_evictions_total{cache=\"pages\"} 3.0",
            "cache_size{cache=\"pages\"} 7.0");
    while (memory.heapBudget() == Limits.UNLIMITED) {
      memory.maintain();
    }
    assertThat(registry.get("shrinker.heap.budget").gauge().value()).isEqualTo(1 << 30);
  }

  @Test
  void reservationsRefusalsAndOffHeapBytesAreShown() {
    new ShrinkerMetrics(memory).bindTo(registry);
    new ShrinkableCacheMetrics(pages, Tags.empty()).bindTo(registry);
    Group acme = root.child("acme");
    acme.setLimits(Limits.none().withMax(150));
    memory
        .register("buffers", new Broken(), ShrinkerOptions.defaults().withOffHeap(true))
        .account(root)
        .charge(7);
    Reservation reservation = acme.reserve(60);
    try (reservation) {
      pages.in(acme).put(1, "page");
      assertThat(series())
          .contains(
              "shrinker_group_reserved_bytes{group=\"/acme\"} 60.0",
              "shrinker_group_events_total{group=\"/acme\",limit=\"max\"} 1.0",
              "shrinker_group_events_total{group=\"/acme\",limit=\"high\"} 0.0",
              "shrinker_group_refusals_total{group=\"/acme\"} 1.0",
              "shrinker_cache_refusals_total{cache=\"pages\"} 1.0",
              "shrinker_offheap_usage_bytes 7.0");
    }
  }

  @Test
  void lookupsAndLoadsAreCountedAndOutliveTheirGroup() {
    ShrinkableCache<Integer, String> cache =
        ShrinkableCache.<Integer, String>builder(memory, "c").recordStats().build();
    new ShrinkableCacheMetrics(cache, Tags.empty()).bindTo(registry);
    Group acme = root.child("acme");
    for (int i = 0; i < 4; i++) {
      assertThat(cache.in(acme).get(1, key -> "page")).isEqualTo("page");
    }
    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.in(acme).get(2, key -> "page".repeat(-1)));
    acme.remove();
    assertThat(series())
        .contains(
            "cache_gets_total{cache=\"c\",result=\"hit\"} 3.0",
            "cache_gets_total{cache=\"c\",result=\"miss\"} 2.0",
            "cache_puts_total{cache=\"c\"} 1.0",
            "shrinker_cache_loads_seconds_count{cache=\"c\"} 2",
            "shrinker_cache_load_failures_total{cache=\"c\"} 1.0",
            "shrinker_cache_removals_total{cache=\"c\",cause=\"group_removed\"} 1.0");
  }

  @Test
  void aTenantShowsItsLookupsItsWorthAndItsBytesInEachOpenCache() {
    Group acme = root.child("acme");
    pages.in(acme).put(1, "page");
    new ShrinkerMetrics(memory).bindTo(registry);
    ShrinkableCache<Integer, String> users =
        ShrinkableCache.<Integer, String>builder(memory, "users")
            .weigher((key, value) -> 10)
            .entryOverhead(0)
            .recordStats()
            .build();
    for (int i = 0; i < 4; i++) {
      users.in(acme).get(1, key -> "user");
    }
    assertThat(series())
        .contains(
            "shrinker_group_cache_usage_bytes{cache=\"pages\",group=\"/acme\"} 100.0",
            "shrinker_group_cache_usage_bytes{cache=\"users\",group=\"/acme\"} 10.0",
            "shrinker_group_gets_total{group=\"/acme\",result=\"hit\"} 3.0",
            "shrinker_group_gets_total{group=\"/acme\",result=\"miss\"} 1.0",
            "shrinker_group_worth{group=\"/acme\"} 0.0");
    users.close();
    assertThat(series()).noneMatch(line -> line.contains("users"));

    for (int i = 0; i < 30; i++) {
      cache("cache" + i).in(acme).put(1, "page");
    }
    assertThat(registry.find("shrinker.group.cache.usage").gauges()).hasSize(20);
    acme.remove();
    assertThat(series()).noneMatch(line -> line.contains("/acme"));
  }

  @Test
  void groupsThatExistAtBindingTakeTheirPlacesLevelByLevel() {
    root.child("a").child("deep");
    root.child("b").child("deep");
    new ShrinkerMetrics(memory, Tags.empty(), 2).bindTo(registry);
    assertThat(metered()).containsExactlyInAnyOrder("/a", "/b");
  }

  @Test
  void theScrapeStaysWholeAndBoundedWhileTenThousandTenantsComeAndGo() {
    new ShrinkerMetrics(memory).bindTo(registry);
    new ShrinkableCacheMetrics(pages, Tags.empty()).bindTo(registry);
    int base = series().size();
    List<Group> tenants = new ArrayList<>();
    for (int i = 0; i < 10_000; i++) {
      tenants.add(root.child("tenant" + i));
      pages.in(tenants.get(i)).put(i, "page");
    }
    assertThat(series()).hasSize(base + 100 * 16).contains("shrinker_groups_unmetered 9900.0");

    Collections.shuffle(tenants, new Random(1));
    for (int i = 0; i < 10_000; i++) {
      tenants.get(i).remove();
      if (i % 2500 == 0) {
        assertThat(series()).hasSize(base + 100 * 16).noneMatch(line -> line.endsWith("NaN"));
        assertThat(metered()).allMatch(path -> root.findChild(path.substring(1)).isPresent());
      }
    }
    assertThat(series())
        .hasSize(base)
        .contains("shrinker_groups_unmetered 0.0", "cache_puts_total{cache=\"pages\"} 10000.0");
  }

  @Test
  void threadsThatRaceOverTheSameNamesLeaveExactlyTheLiveGroups() {
    new ShrinkerMetrics(memory, Tags.empty(), 3).bindTo(registry);
    Runnable churn =
        () -> {
          for (int i = 0; i < 500; i++) {
            root.child("tenant" + i % 4).remove();
          }
        };
    CompletableFuture<Void> both =
        CompletableFuture.allOf(
            CompletableFuture.runAsync(churn), CompletableFuture.runAsync(churn));
    while (!both.isDone()) {
      assertThat(series()).contains("shrinker_group_usage_bytes{group=\"/\"} 0.0");
    }
    both.join();
    assertThat(metered()).isEmpty();
    assertThat(series()).contains("shrinker_groups_unmetered 0.0");
  }

  @Test
  void aFreedPlaceGoesToTheGroupThatWaitedLongest() {
    new ShrinkerMetrics(memory, Tags.empty(), 2).bindTo(registry);
    List.of("a", "b", "z", "c").forEach(root::child);
    assertThat(metered()).containsExactlyInAnyOrder("/a", "/b");
    root.child("a").remove();
    assertThat(metered()).containsExactlyInAnyOrder("/b", "/z");
  }

  @Test
  void aNamesakeMadeBeforeTheRemovalIsAnnouncedGetsItsOwnMeters() {
    memory.addGroupListener(
        new GroupListener() {
          @Override
          public void groupRemoved(Group group) {
            pages.in(root.child("acme")).put(1, "page");
          }
        });
    new ShrinkerMetrics(memory).bindTo(registry);
    root.child("acme").remove();
    assertThat(series()).contains("shrinker_group_usage_bytes{group=\"/acme\"} 100.0");
  }

  @Test
  void oddAndLongNamesStayTextAndApart() {
    new ShrinkerMetrics(memory).bindTo(registry);
    root.child("a\"} 1\nb\\");
    root.child("x" + "😀".repeat(5000) + 1);
    root.child("x" + "😀".repeat(5000) + 2);
    root.child("😀".repeat(5000));
    assertThat(metered())
        .hasSize(4)
        .anyMatch(tag -> tag.matches("/x.*%~\\p{XDigit}+"))
        .allMatch(tag -> tag.length() <= 200)
        .allMatch(tag -> tag.codePoints().noneMatch(c -> c >= 0xD800 && c <= 0xDFFF));
    assertThat(series()).contains("shrinker_group_usage_bytes{group=\"/a\\\"} 1%0Ab\\\\\"} 0.0");
  }

  @Test
  void failuresAreCountedAndDoNotFallWhenTheShrinkerCloses() {
    new ShrinkerMetrics(memory).bindTo(registry);
    Registration broken = memory.register("broken", new Broken());
    broken.account(root).markNonEmpty();
    root.dropCaches();
    assertThat(series()).contains("shrinker_shrinkers_failures_total 1.0");
    broken.close();
    assertThat(series()).contains("shrinker_shrinkers_failures_total 1.0");
  }

  @Test
  void aWatchedHeapHasMetersBesideAnotherManager() {
    new ShrinkerMetrics(memory, Tags.of("manager", "a"), 0).bindTo(registry);
    try (MemoryManager watching = MemoryManager.create()) {
      new ShrinkerMetrics(watching, Tags.of("manager", "b"), 0).bindTo(registry);
      Gauge capacity = registry.get("shrinker.heap.capacity").tag("manager", "b").gauge();
      assertThat(capacity.value()).isEqualTo((double) watching.heapStats().get().capacity());
      assertThat(series()).anyMatch(line -> line.startsWith("shrinker_heap_emergencies_total"));
    }
    assertThat(series()).isNotEmpty().allMatch(line -> line.contains("manager=\"a\""));
  }

  @Test
  void aClosedCacheTakesOnlyItsOwnMetersEvenRenamedOnes() {
    registry
        .config()
        .commonTags("region", "eu")
        .meterFilter(
            new MeterFilter() {
              @Override
              public Meter.Id map(Meter.Id id) {
                return id.withName("app." + id.getName());
              }
            });
    new ShrinkableCacheMetrics(pages, Tags.empty()).bindTo(registry);
    List<String> before = series();
    ShrinkableCache<Integer, String> other = cache("other");
    new ShrinkableCacheMetrics(other, Tags.empty()).bindTo(registry);
    assertThat(series()).hasSize(2 * before.size());
    other.close();
    assertThat(series()).isEqualTo(before);
  }

  @Test
  void aRemovedGroupLeavesTheRootsMetersThoughAFilterGaveItTheSameOnes() {
    registry.config().meterFilter(MeterFilter.ignoreTags("group"));
    new ShrinkerMetrics(memory).bindTo(registry);
    pages.in(root).put(1, "page");
    List<String> before = series();
    root.child("acme").remove();
    assertThat(series()).hasSameSizeAs(before).contains("shrinker_group_usage_bytes 100.0");
  }

  @Test
  void nothingIsBoundAfterAClose() {
    ShrinkerMetrics metrics = new ShrinkerMetrics(memory);
    metrics.bindTo(registry);
    metrics.bindTo(registry);
    metrics.close();
    metrics.bindTo(registry);
    root.child("late");
    assertThat(registry.getMeters()).isEmpty();
    memory.close();
    new ShrinkerMetrics(memory).bindTo(registry);
    new ShrinkableCacheMetrics(pages, Tags.empty()).bindTo(registry);
    assertThat(registry.getMeters()).isEmpty();
  }

  @Test
  void aFailingHookDoesNotKeepTheOthersFromRunning() {
    pages.onClose(
        () -> {
          throw new IllegalStateException("broken");
        });
    memory.addGroupListener(
        new GroupListener() {
          @Override
          public void managerClosed() {
            throw new IllegalStateException("broken");
          }
        });
    new ShrinkerMetrics(memory).bindTo(registry);
    new ShrinkableCacheMetrics(pages, Tags.empty()).bindTo(registry);
    memory.close();
    assertThat(registry.getMeters()).isEmpty();
  }

  @Test
  void aNegativeCapIsRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new ShrinkerMetrics(memory, Tags.empty(), -1))
        .withMessageContaining("maxGroups");
  }

  private static final class Broken implements Shrinker {
    @Override
    public long count(Group group) {
      return 1;
    }

    @Override
    public ScanResult scan(ScanRequest request) {
      throw new IllegalStateException("broken");
    }
  }

  private ShrinkableCache<Integer, String> cache(String name) {
    return ShrinkableCache.<Integer, String>builder(memory, name)
        .weigher((key, value) -> 100)
        .entryOverhead(0)
        .build();
  }

  private List<String> series() {
    return registry.scrape().lines().filter(line -> !line.startsWith("#")).toList();
  }

  /** Returns the tags of the groups that have meters, without the root. */
  private List<String> metered() {
    return registry.find("shrinker.group.usage").gauges().stream()
        .map(gauge -> gauge.getId().getTag("group"))
        .filter(path -> !path.equals("/"))
        .toList();
  }
}
