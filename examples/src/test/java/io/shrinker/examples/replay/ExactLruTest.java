package io.shrinker.examples.replay;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ExactLruTest {
  @Test
  void hitsExactlyWhenTheStackDistanceFits() {
    Random random = new Random(1);
    ExactLru lru = new ExactLru(20);
    List<String> stack = new ArrayList<>();
    for (int i = 0; i < 5000; i++) {
      int tenant = random.nextInt(2);
      String key = "k" + random.nextInt(25);
      int distance = stack.indexOf(tenant + key);
      assertThat(lru.request(tenant, key, 1)).isEqualTo(distance >= 0 && distance < 20);
      stack.remove(tenant + key);
      stack.add(0, tenant + key);
    }
  }

  @Test
  void aLargeEntryEvictsOnlyWhatItNeedsAndOneTooLargeNothing() {
    ExactLru lru = new ExactLru(10);
    List.of("a", "b", "c").forEach(key -> lru.request(0, key, 3));
    lru.request(0, "huge", Long.MAX_VALUE);
    lru.request(0, "large", 7);
    assertThat(lru.request(0, "c", 3)).isTrue();
    assertThat(lru.request(0, "large", 7)).isTrue();
    assertThat(lru.request(0, "b", 3)).isFalse();
  }
}
