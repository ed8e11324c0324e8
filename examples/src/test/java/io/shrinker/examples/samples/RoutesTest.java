package io.shrinker.examples.samples;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class RoutesTest {
  @Test
  void aNewRouteAppliesToTheNextPacket() {
    Routes routes = new Routes();
    Routes.Flow flow = new Routes.Flow(1, 2, 50_000, 443, 6);
    for (String backend : List.of("blue", "green")) {
      routes.route(flow, backend);
      for (int packet = 0; packet < 5; packet++) {
        assertThat(routes.backendOf(flow)).isEqualTo(backend);
      }
    }
  }
}
