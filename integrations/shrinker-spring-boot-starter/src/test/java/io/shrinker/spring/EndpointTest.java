package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Limits;
import io.shrinker.core.MemoryManager;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.cache.CacheManager;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class EndpointTest {
  private final AtomicReference<String> tenant = new AtomicReference<>();
  private final ApplicationContextRunner exposed =
      Applications.caching()
          .withBean(
              MemoryManager.class,
              () ->
                  MemoryManager.builder()
                      .watchHeap(false)
                      .heapSource("test", charged -> 1L << 30)
                      .build())
          .withBean(TenantResolver.class, () -> tenant::get)
          .withPropertyValues("management.endpoints.web.exposure.include=shrinker");

  @Test
  void isNotExposedByDefaultAndNeedsNoActuator() {
    for (ApplicationContextRunner application :
        List.of(
            Applications.caching(),
            exposed.withClassLoader(new FilteredClassLoader("org.springframework.boot.actuate")))) {
      application.run(
          context -> assertThat(context).hasNotFailed().doesNotHaveBean("shrinkerEndpoint"));
    }
  }

  @Test
  void showsTheLargestTenantsAndFindsAnyOther() {
    exposed
        .withPropertyValues("shrinker.tenant-defaults.max=1MB")
        .run(
            context -> {
              CacheManager caches = context.getBean(CacheManager.class);
              for (int i = 0; i < 120; i++) {
                tenant.set("t" + i);
                caches.getCache("a").put(1, new byte[1000 * i]);
              }
              List.of(1, 1, 1).forEach(caches.getCache("a")::get);
              caches.getCache("b").get(1);

              MemoryManager memory = context.getBean(MemoryManager.class);
              while (memory.heapBudget()
                  == Limits.UNLIMITED) { // The timer may be reading the source.
                memory.maintain();
              }
              ShrinkerEndpoint endpoint = context.getBean(ShrinkerEndpoint.class);
              Map<String, Object> reply = endpoint.shrinker();
              Map<String, Object> spring = children(map(reply.get("root"))).get(0);
              Map<String, Object> tenants = children(spring).get(0);
              assertThat(map(reply.get("heap"))).containsEntry("budget", 1L << 30);
              assertThat(spring).containsEntry("hitRate", 0.75);
              assertThat(tenants).containsEntry("omittedChildren", 20);
              assertThat(children(tenants)).hasSize(100);
              Group largest = context.getBean(TenantGroups.class).find("t119").orElseThrow();
              assertThat(children(tenants).get(0))
                  .containsEntry("name", "t119")
                  .containsEntry("usage", largest.usage())
                  .containsEntry("limits", Map.of("min", 0L, "low", 0L, "max", 1L << 20))
                  .containsEntry("hits", 3L)
                  .containsEntry("misses", 1L);
              assertThat(endpoint.tenant("t0"))
                  .containsEntry("hits", 0L)
                  .doesNotContainKey("hitRate");
              assertThat(endpoint.tenant("stranger")).isNull();
            });
  }

  @Test
  void theReplyIsBoundedWhateverTheTree() {
    exposed.run(
        context -> {
          Group root = context.getBean(MemoryManager.class).root();
          ShrinkerEndpoint endpoint = context.getBean(ShrinkerEndpoint.class);
          Group deep = root;
          for (int i = 0; i < 200; i++) {
            deep = deep.child("x".repeat(10_000));
            context.getBean(CacheManager.class).getCache("cache-" + i);
          }
          assertThat(count(map(endpoint.shrinker().get("root")))).isEqualTo(4 + 16);
          assertThat(endpoint.shrinker()).containsEntry("omittedCaches", 100);
          assertThat(endpoint.shrinker().toString()).hasSizeLessThan(20_000);
          for (int i = 0; i < 900; i++) {
            root.child("g" + i % 30).child("g" + i / 30);
          }
          assertThat(count(map(endpoint.shrinker().get("root")))).isEqualTo(500);
        });
  }

  private static int count(Map<String, Object> group) {
    return 1 + children(group).stream().mapToInt(EndpointTest::count).sum();
  }

  private static List<Map<String, Object>> children(Map<String, Object> group) {
    return ((List<?>) group.get("children")).stream().map(EndpointTest::map).toList();
  }

  @SuppressWarnings("unchecked")
  private static Map<String, Object> map(Object value) {
    return (Map<String, Object>) value;
  }
}
