package io.shrinker.spring.sample;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.SpringBootVersion;
import org.springframework.context.ConfigurableApplicationContext;

class ShopOverHttpTest {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  private static ConfigurableApplicationContext shop;
  private static String address;

  @BeforeAll
  static void start() {
    shop =
        SpringApplication.run(
            ShopApplication.class,
            "--server.port=0",
            "--spring.main.banner-mode=off",
            "--logging.level.root=warn");
    address = "http://127.0.0.1:" + shop.getEnvironment().getProperty("local.server.port");
  }

  @AfterAll
  static void stop() {
    shop.close();
  }

  @BeforeEach
  void emptyTheCaches() {
    root().dropCaches();
  }

  @Test
  void runsOnTheBootThatTheBuildAskedFor() {
    assertThat(SpringBootVersion.getVersion()).isEqualTo(System.getProperty("expected.boot"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"/products/1", "/reports/1", "/quotes/1"})
  void eachTenantHitsItsOwnValue(String path) {
    List<String> tenants = List.of("acme", "ACME", "shared", "../acme");
    List<String> first = tenants.stream().map(tenant -> get(tenant, path)).toList();
    for (int i = 0; i < tenants.size(); i++) {
      assertThat(first.get(i)).contains(" of " + tenants.get(i) + ",");
      assertThat(get(tenants.get(i), path)).isEqualTo(first.get(i));
    }
    assertThat(root().child("spring").child("shared").usage()).isZero();
  }

  @Test
  void aFloodCostsAProtectedTenantNoHit() {
    List<String> protectedAnswers = products("acme", 20);
    List<String> unprotectedAnswers = products("globex", 20);
    products("flood", 400); // Three times the limit.

    assertThat(products("acme", 20)).isEqualTo(protectedAnswers);
    assertThat(products("globex", 20)).isNotEqualTo(unprotectedAnswers);
    assertThat(root().usage()).isBetween(2L << 20, 4L << 20);
  }

  @Test
  void aMissingProductIsLookedUpOnce() {
    long before = reads();
    assertThat(status("GET", "acme", "/products/-1")).isEqualTo(404);
    assertThat(status("GET", "acme", "/products/-1")).isEqualTo(404);
    assertThat(reads() - before).isEqualTo(1);
  }

  @Test
  void callersOfASynchronizedMethodShareOneRun() {
    long before = reads();
    var calls = IntStream.range(0, 6).mapToObj(i -> send("GET", "acme", "/reports/2")).toList();
    assertThat(calls.stream().map(call -> call.join().body()).distinct())
        .singleElement()
        .asString()
        .startsWith("report 2 of acme");
    assertThat(reads() - before).isEqualTo(1);
  }

  @Test
  void evictionsReachTheCallersTenantOnly() {
    List<String> acme = products("acme", 2);
    List<String> globex = products("globex", 2);

    assertThat(status("DELETE", "acme", "/products/0")).isEqualTo(200);
    assertThat(get("acme", "/products/0")).isNotEqualTo(acme.get(0));
    assertThat(get("acme", "/products/1")).isEqualTo(acme.get(1));

    assertThat(status("DELETE", "acme", "/products")).isEqualTo(200);
    assertThat(get("acme", "/products/1")).isNotEqualTo(acme.get(1));
    assertThat(products("globex", 2)).isEqualTo(globex);
  }

  @Test
  void theActuatorListsCachesAndClearsEveryTenant() {
    String acme = get("acme", "/products/1");
    String globex = get("globex", "/products/1");
    assertThat(get(null, "/actuator/caches")).contains("products", "ShrinkableCache");

    assertThat(status("DELETE", null, "/actuator/caches/products")).isEqualTo(204);
    assertThat(get("acme", "/products/1")).isNotEqualTo(acme);
    assertThat(get("globex", "/products/1")).isNotEqualTo(globex);
  }

  @Test
  void theActuatorHasMetersForACacheMadeAfterStartUp() {
    String hits = "cache.gets?tag=cache:products&tag=result:hit";
    get("acme", "/products/1");
    double before = meter(hits);
    get("acme", "/products/1");
    assertThat(meter(hits) - before).isEqualTo(1);
    assertThat(meter("shrinker.group.usage")).isGreaterThan(32 * 1024);
  }

  @Test
  void theActuatorShowsTenantsWithTheirNamesAsText() {
    get("a\"<b>", "/products/1");
    assertThat(get(null, "/actuator/shrinker"))
        .contains("\"capacity\":", "\"max\":4194304", "\"name\":\"a\\\"<b>\"", "\"hitRate\":");
    assertThat(get(null, "/actuator/shrinker/acme")).contains("\"min\":1048576");
    assertThat(status("GET", null, "/actuator/shrinker/stranger")).isEqualTo(404);
    assertThat(status("DELETE", null, "/actuator/shrinker")).isEqualTo(405);
  }

  @Test
  void madeUpTenantsAreBoundedAndDisplaceNoNamedOne() {
    String acme = get("acme", "/products/1");
    for (int i = 0; i < 130; i++) {
      assertThat(status("GET", "guest-" + i, "/products/-1")).isEqualTo(404);
    }
    assertThat(root().child("spring").child("tenants").children()).hasSize(100 + 1);
    assertThat(get("acme", "/products/1")).isEqualTo(acme);
  }

  @Test
  void aRequestWithoutAUsableTenantIsRefusedAndClearsNothing() {
    String acme = get("acme", "/products/1");
    assertThat(status("DELETE", null, "/products")).isEqualTo(400);
    assertThat(status("DELETE", "", "/products")).isEqualTo(400);
    assertThat(send("GET", "x".repeat(257), "/products/1").join().body()).contains("X-Tenant");
    assertThat(get("acme", "/products/1")).isEqualTo(acme);
  }

  private static Group root() {
    return shop.getBean(MemoryManager.class).root();
  }

  private static long reads() {
    return shop.getBean(Warehouse.class).reads();
  }

  private static double meter(String query) {
    Matcher value =
        Pattern.compile("\"value\":([^,}]+)").matcher(get(null, "/actuator/metrics/" + query));
    assertThat(value.find()).isTrue();
    return Double.parseDouble(value.group(1));
  }

  private static List<String> products(String tenant, int count) {
    return IntStream.range(0, count).mapToObj(id -> get(tenant, "/products/" + id)).toList();
  }

  private static String get(String tenant, String path) {
    HttpResponse<String> response = send("GET", tenant, path).join();
    assertThat(response.statusCode()).as(path).isEqualTo(200);
    return response.body();
  }

  private static int status(String method, String tenant, String path) {
    return send(method, tenant, path).join().statusCode();
  }

  private static CompletableFuture<HttpResponse<String>> send(
      String method, String tenant, String path) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create(address + path))
            .method(method, HttpRequest.BodyPublishers.noBody())
            .timeout(Duration.ofMinutes(1));
    if (tenant != null) {
      request.header("X-Tenant", tenant);
    }
    return CLIENT.sendAsync(request.build(), HttpResponse.BodyHandlers.ofString());
  }
}
