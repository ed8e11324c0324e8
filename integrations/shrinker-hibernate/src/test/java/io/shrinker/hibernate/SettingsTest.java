package io.shrinker.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import io.shrinker.hibernate.Model.Ledger;
import io.shrinker.hibernate.Model.Stock;
import io.shrinker.lru.ShrinkableCache;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.hibernate.cache.CacheException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
  private static final String PREFIX = "hibernate.cache.shrinker.";

  @Test
  void withOneSettingFactoriesShareAManagerThatWatchesTheHeapUntilTheLastCloses() {
    Map<String, Object> only = Map.of("hibernate.cache.region.factory_class", "shrinker");
    MemoryManager memory;
    try (Database first = Database.openWithOnly(only, Stock.class)) {
      memory = first.memory();
      try (Database second = Database.openWithOnly(only, Stock.class)) {
        assertThat(second.memory()).isSameAs(memory);
      }
      assertThat(memory.heapStats()).isPresent();
      first.insert(new Stock(), 1, 1);
      assertThat(first.factory.getStatistics().getSecondLevelCachePutCount()).isOne();
      assertThat(memory.root().child("hibernate").findChild("shared")).isPresent();
    }
    assertThatThrownBy(() -> ShrinkableCache.builder(memory, "late").build())
        .isInstanceOf(IllegalStateException.class);
  }

  @Test
  void theJarAloneTurnsNoCachingOn() {
    try (Database db = Database.openWithOnly(Map.of(), Stock.class)) {
      db.insert(new Stock(), 1, 1);
      assertThat(db.statements(() -> db.amount(Stock.class, 1))).isOne();
    }
  }

  @Test
  void entriesExpireAndAClosedManagerOnlyStopsTheCaching() {
    AtomicLong nanos = new AtomicLong();
    MemoryManager memory = MemoryManager.builder().watchHeap(false).clock(nanos::get).build();
    Map<String, Object> settings =
        Map.of(ShrinkerRegionFactory.MEMORY_MANAGER, memory, PREFIX + "expire_after_write", "10m");
    try (memory;
        Database db = Database.open(settings, Stock.class)) {
      db.insert(new Stock(), 1, 1);
      nanos.set(Duration.ofMinutes(9).toNanos());
      assertThat(db.statements(() -> db.amount(Stock.class, 1))).isZero();
      nanos.set(Duration.ofMinutes(11).toNanos());
      assertThat(db.statements(() -> db.amount(Stock.class, 1))).isOne();
      memory.close();
      db.update(Stock.class, 1, 2);
      assertThat(db.amount(Stock.class, 1)).isEqualTo(2);
    }
  }

  @Test
  void aBadSettingOrStrategyStopsTheStart() {
    assertThatThrownBy(() -> Database.open(Map.of(PREFIX + "limits.max", "lots"), Stock.class))
        .hasStackTraceContaining(PREFIX + "limits.max must be a size such as 64MB, but is 'lots'");
    assertThatThrownBy(() -> Database.open(Map.of(), Ledger.class))
        .hasStackTraceContaining("Ledger is cached as TRANSACTIONAL");
  }

  @ParameterizedTest
  @CsvSource({
    "limits.max, -1",
    "limits.max, 1.5GB",
    "limits.max, ''",
    "limits.high, 99999999999TB",
    "limits.maximum, 1MB",
    "tenant_defaults.min, 2MB",
    "tenants.acme.low, 2MB",
    "tenants.max, 1MB",
    "max_tenants, 0",
    "max_tenants, 3000000000",
    "expire_after_write, 10",
    "expire_after_write, 0s",
    "memory_manager, mine",
    "group, /mine"
  })
  void aBadValueIsRefusedByName(String name, String value) {
    Map<String, Object> settings =
        Map.of(PREFIX + "tenant_defaults.max", "1MB", PREFIX + name, value);
    assertThatThrownBy(() -> RegionSettings.parse(settings))
        .isInstanceOf(CacheException.class)
        .hasMessageStartingWith(PREFIX + name + " ");
  }

  @Test
  void aTenantTakesWhatItLeavesOutFromTheDefaults() {
    RegionSettings settings =
        RegionSettings.parse(
            Map.of(
                PREFIX + "tenant_defaults.max",
                " 2 mb ",
                PREFIX + "tenants.Example.com.min",
                1024));
    assertThat(settings.limits()).isNull();
    assertThat(settings.tenants())
        .containsOnly(Map.entry("Example.com", Limits.none().withMax(2 << 20).withMin(1024)));
  }

  @Test
  void aGivenGroupNeedsItsManagerAndKeepsItsOwnersLimits() {
    try (MemoryManager memory = Database.newManager()) {
      String group = ShrinkerRegionFactory.GROUP;
      assertThatThrownBy(() -> RegionSettings.parse(Map.of(group, memory.root())))
          .hasMessageContaining("must belong to the manager");
      Map<String, Object> settings =
          Map.of(
              ShrinkerRegionFactory.MEMORY_MANAGER,
              memory,
              group,
              memory.root().child("mine"),
              PREFIX + "limits.max",
              "1MB");
      assertThatThrownBy(() -> RegionSettings.parse(settings))
          .hasMessageStartingWith(PREFIX + "limits.max cannot be set");
    }
  }
}
