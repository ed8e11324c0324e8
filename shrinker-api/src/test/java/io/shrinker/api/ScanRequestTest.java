package io.shrinker.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import java.lang.reflect.Proxy;
import org.junit.jupiter.api.Test;

class ScanRequestTest {
  /** A group that only knows its path. */
  private final Group group =
      (Group)
          Proxy.newProxyInstance(
              Group.class.getClassLoader(),
              new Class<?>[] {Group.class},
              (proxy, method, arguments) -> "/acme");

  @Test
  void carriesItsValues() {
    ScanRequest request = ScanRequest.of(group, 7, Long.MAX_VALUE, true);
    assertThat(request.group()).isSameAs(group);
    assertThat(request.maxObjects()).isEqualTo(7);
    assertThat(request.bytesWanted()).isEqualTo(Long.MAX_VALUE);
    assertThat(request.urgent()).isTrue();
    assertThat(ScanRequest.of(group, 1, 2, false))
        .hasToString("ScanRequest[group=/acme, maxObjects=1, bytesWanted=2, urgent=false]");
  }

  @Test
  void aRequestForNothingIsRefusedByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ScanRequest.of(group, 0, 1, false))
        .withMessageContaining("maxObjects");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ScanRequest.of(group, 1, 0, false))
        .withMessageContaining("bytesWanted");
    assertThatNullPointerException()
        .isThrownBy(() -> ScanRequest.of(null, 1, 1, false))
        .withMessage("group");
  }

  @Test
  void hasNoBoundInBytesUntilItIsGivenAPositiveOne() {
    ScanRequest request = ScanRequest.of(group, 7, 8, true);
    assertThat(request.withMaxBytes(9))
        .hasToString(
            "ScanRequest[group=/acme, maxObjects=7, bytesWanted=8, urgent=true, maxBytes=9]");
    assertThat(request.maxBytes()).isEqualTo(Long.MAX_VALUE);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> request.withMaxBytes(0))
        .withMessageContaining("maxBytes");
  }
}
