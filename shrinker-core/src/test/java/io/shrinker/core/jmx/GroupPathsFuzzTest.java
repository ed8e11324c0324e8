package io.shrinker.core.jmx;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.code_intelligence.jazzer.mutation.annotation.NotNull;
import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class GroupPathsFuzzTest {
  private static final String UNPRINTABLE = "[\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]";

  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).jmx(false).build();

  @AfterEach
  void close() {
    manager.close();
  }

  static Stream<String> seeds() {
    return Stream.of("/", "/a/b", "/%61/%u0062", "/a//", "/%2", "/%uD83D%ude00", "\u001b%25");
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "20s")
  void fuzz(@NotNull String text) {
    anyTextServesAsANameAndAsAPathFindsItsGroupOrIsRefused(text);
  }

  @ParameterizedTest(name = "seed {index}")
  @MethodSource("seeds")
  void anyTextServesAsANameAndAsAPathFindsItsGroupOrIsRefused(String text) {
    Group root = manager.root();
    root.child("a").child("b");
    try {
      Optional<Group> found = GroupPaths.find(root, text);
      if (found.isPresent() && !text.contains("%")) {
        assertThat(found.get().path()).isEqualTo(text);
      }
    } catch (IllegalArgumentException refusal) {
      assertThat(refusal.getMessage())
          .contains("is not a group's path")
          .doesNotContainPattern(UNPRINTABLE);
    }
    assertThat(root.children()).hasSize(1);

    if (!text.isEmpty()) {
      Group named = root.child("a").child(text);
      assertThat(named.path()).doesNotContainPattern(UNPRINTABLE);
      assertThat(GroupPaths.require(root, named.path())).isSameAs(named);
      named.remove();
    }
  }
}
