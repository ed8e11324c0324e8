package io.shrinker.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.CachePut;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.CachingConfigurer;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.interceptor.KeyGenerator;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Spring's annotations. Futures complete while another tenant is current, as on a shared pool. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class AnnotationsTest {
  private static final String KEY = "the one key";
  private static final AtomicReference<String> TENANT = new AtomicReference<>();
  private static final AnnotationConfigApplicationContext CONTEXT =
      new AnnotationConfigApplicationContext(Application.class);
  private static final Service SERVICE = CONTEXT.getBean(Service.class);
  private static final Cache CACHE = CONTEXT.getBean(CacheManager.class).getCache("values");

  @BeforeEach
  void clearEveryTenant() {
    TENANT.set(null);
    CACHE.clear();
  }

  @AfterAll
  static void stop() {
    CONTEXT.close();
  }

  interface Call extends Function<CompletableFuture<String>, CompletableFuture<String>> {}

  static Stream<Named<Call>> asynchronousMethods() {
    return Stream.of(
        Named.of("future", SERVICE::future),
        Named.of("future, sync", SERVICE::syncFuture),
        Named.of("future, named manager", SERVICE::futureOfNamedManager),
        Named.of("Mono", source -> SERVICE.mono(source).toFuture()),
        Named.of("Mono, sync", source -> SERVICE.syncMono(source).toFuture()),
        Named.of("Flux", source -> SERVICE.flux(source).singleOrEmpty().toFuture()),
        Named.of("Flux, sync", source -> SERVICE.syncFlux(source).singleOrEmpty().toFuture()));
  }

  @ParameterizedTest
  @MethodSource("asynchronousMethods")
  void aLateValueBelongsToTheCaller(Call call) {
    for (String caller : new String[] {"acme", null}) {
      CompletableFuture<String> source = new CompletableFuture<>();
      CompletableFuture<String> result = as(caller, () -> call.apply(source));
      as("globex", () -> source.complete("for " + caller));

      assertThat(result.join()).isEqualTo("for " + caller);
      assertThat(as("globex", () -> CACHE.get(KEY))).isNull();
      assertThat(as(caller, () -> call.apply(done("again"))).join()).isEqualTo("for " + caller);
    }
  }

  @ParameterizedTest
  @MethodSource("asynchronousMethods")
  void anEmptyResultIsCached(Call call) {
    assertThat(call.apply(done(null)).join()).isNull();
    assertThat(call.apply(done("again")).join()).isNull();
  }

  @ParameterizedTest
  @MethodSource("asynchronousMethods")
  void aFailureReachesTheCallerAndIsNotCached(Call call) {
    IOException failure = new IOException("down");
    assertThatThrownBy(call.apply(CompletableFuture.failedFuture(failure))::join).hasCause(failure);
    assertThat(call.apply(done("up")).join()).isEqualTo("up");
  }

  @Test
  void anEmptyOptionalIsCached() {
    assertThat(SERVICE.optional(null)).isEmpty();
    assertThat(SERVICE.optional("again")).isEmpty();
  }

  @Test
  void anEmptyNameIsNoTenantAndOtherNamesAreComparedExactly() {
    SERVICE.plain("shared");
    as("acme", () -> SERVICE.plain("lower"));
    assertThat(as("", () -> SERVICE.plain("empty"))).isEqualTo("shared");
    assertThat(as("Acme", () -> SERVICE.plain("upper"))).isEqualTo("upper");
    assertThat(as("acme ", () -> SERVICE.plain("spaced"))).isEqualTo("spaced");
  }

  @Test
  void aLatePutOrEvictionReachesTheCallerOnly() {
    as("globex", () -> SERVICE.plain("theirs"));
    for (Call call : List.<Call>of(SERVICE::evict, SERVICE::evictAll)) {
      completeAsGlobex(SERVICE::put);
      assertThat(as("acme", () -> CACHE.get(KEY, String.class))).isEqualTo("late");
      completeAsGlobex(call);
      assertThat(as("acme", () -> CACHE.get(KEY))).isNull();
      assertThat(as("globex", () -> CACHE.get(KEY, String.class))).isEqualTo("theirs");
    }
  }

  @Test
  void callersOfOneTenantShareAPendingLoad() {
    CompletableFuture<String> source = new CompletableFuture<>();
    as("acme", () -> SERVICE.syncFuture(source)).cancel(true);
    CompletableFuture<String> second = as("acme", () -> SERVICE.syncFuture(done("unused")));
    assertThat(as("globex", () -> SERVICE.syncFuture(done("theirs"))))
        .isCompletedWithValue("theirs");
    source.complete("ours");
    assertThat(second).isCompletedWithValue("ours");
  }

  @Test
  void aSynchronizedMethodsOwnExceptionReachesTheCaller() {
    IOException failure = new IOException("down");
    assertThatThrownBy(() -> SERVICE.syncThrowing(failure)).isSameAs(failure);
    assertThatThrownBy(() -> SERVICE.syncFutureThrowing(failure).join()).cause().isSameAs(failure);
  }

  private static void completeAsGlobex(Call call) {
    CompletableFuture<String> source = new CompletableFuture<>();
    CompletableFuture<String> result = as("acme", () -> call.apply(source));
    as("globex", () -> source.complete("late"));
    result.join();
  }

  private static CompletableFuture<String> done(String value) {
    return CompletableFuture.completedFuture(value);
  }

  private static <T> T as(String tenant, Supplier<T> action) {
    TENANT.set(tenant);
    try {
      return action.get();
    } finally {
      TENANT.set(null);
    }
  }

  /** Its key generator shows that a configurer's settings survive the tenant binding. */
  @Configuration(proxyBeanMethods = false)
  @EnableCaching
  @ImportAutoConfiguration(ShrinkerAutoConfiguration.class)
  static class Application implements CachingConfigurer {
    @Override
    public KeyGenerator keyGenerator() {
      return (target, method, arguments) -> KEY;
    }

    @Bean
    TenantResolver tenants() {
      return TENANT::get;
    }

    @Bean
    Service service() {
      return new Service();
    }
  }

  @CacheConfig(cacheNames = "values")
  static class Service {
    @Cacheable
    public String plain(String value) {
      return value;
    }

    @Cacheable
    public Optional<String> optional(String value) {
      return Optional.ofNullable(value);
    }

    @Cacheable(sync = true)
    public String syncThrowing(IOException failure) throws IOException {
      throw failure;
    }

    @Cacheable(sync = true)
    public CompletableFuture<String> syncFutureThrowing(IOException failure) throws IOException {
      throw failure;
    }

    @Cacheable
    public CompletableFuture<String> future(CompletableFuture<String> source) {
      return source;
    }

    @Cacheable(sync = true)
    public CompletableFuture<String> syncFuture(CompletableFuture<String> source) {
      return source;
    }

    @Cacheable(cacheManager = "cacheManager")
    public CompletableFuture<String> futureOfNamedManager(CompletableFuture<String> source) {
      return source;
    }

    @Cacheable
    public Mono<String> mono(CompletableFuture<String> source) {
      return Mono.fromFuture(source);
    }

    @Cacheable(sync = true)
    public Mono<String> syncMono(CompletableFuture<String> source) {
      return Mono.fromFuture(source);
    }

    @Cacheable
    public Flux<String> flux(CompletableFuture<String> source) {
      return Mono.fromFuture(source).flux();
    }

    @Cacheable(sync = true)
    public Flux<String> syncFlux(CompletableFuture<String> source) {
      return Mono.fromFuture(source).flux();
    }

    @CachePut
    public CompletableFuture<String> put(CompletableFuture<String> source) {
      return source;
    }

    @CacheEvict
    public CompletableFuture<String> evict(CompletableFuture<String> source) {
      return source;
    }

    @CacheEvict(allEntries = true)
    public CompletableFuture<String> evictAll(CompletableFuture<String> source) {
      return source;
    }
  }
}
