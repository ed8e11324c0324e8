package io.shrinker.lru;

import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.MapFeature;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.stream.Stream;
import junit.framework.Test;
import junit.framework.TestCase;
import junit.framework.TestSuite;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** Runs guava-testlib's ConcurrentMap suite on {@code asMap()}. */
class CacheMapContractTest extends CacheFixture {
  private int maps;

  @TestFactory
  Stream<DynamicTest> aPlainCacheIsAConcurrentMap() {
    return suiteFor(build(ShrinkableCache.builder(manager, "plain")));
  }

  @TestFactory
  Stream<DynamicTest> aCacheWithEverySettingIsAConcurrentMap() {
    return suiteFor(
        build(
            ShrinkableCache.<String, String>builder(manager, "everything")
                .expireAfterWrite(Duration.ofDays(2))
                .expireAfterAccess(Duration.ofDays(1))
                .recordStats()));
  }

  private Stream<DynamicTest> suiteFor(ShrinkableCache<String, String> cache) {
    TestStringMapGenerator generator =
        new TestStringMapGenerator() {
          @Override
          protected Map<String, String> create(Map.Entry<String, String>[] entries) {
            Map<String, String> map = cache.in(acme.child("map" + maps++)).asMap();
            for (Map.Entry<String, String> entry : entries) {
              map.put(entry.getKey(), entry.getValue());
            }
            return map;
          }
        };
    return cases(
        ConcurrentMapTestSuiteBuilder.using(generator)
            .named(cache.name())
            .withFeatures(
                MapFeature.GENERAL_PURPOSE,
                CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
                CollectionSize.ANY)
            .createTestSuite());
  }

  private static Stream<DynamicTest> cases(Test test) {
    if (test instanceof TestCase one) {
      return Stream.of(dynamicTest(one.getName(), one::runBare));
    }
    return Collections.list(((TestSuite) test).tests()).stream()
        .flatMap(CacheMapContractTest::cases);
  }
}
