package io.shrinker.core.jmx;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GroupPathsTest {
  private static final List<String> PIECES =
      List.of(
          "/",
          "%",
          "u",
          "2F",
          "25",
          ".",
          " ",
          "\n",
          "\0",
          "é",
          "😀",
          "\u202e",
          "\ud800",
          "\udc00",
          "\udb40\udc01");

  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).build();
  private final Group root = manager.root();

  @AfterEach
  void close() {
    manager.close();
  }

  @Test
  void everyPathLeadsBackToItsGroup() {
    Random random = new Random(6);
    for (int i = 0; i < 3_000; i++) {
      Group group = root;
      for (int depth = random.nextInt(4); depth > 0; depth--) {
        StringBuilder name = new StringBuilder();
        random
            .ints(1 + random.nextInt(4), 0, PIECES.size())
            .mapToObj(PIECES::get)
            .forEach(name::append);
        group = group.child(name.toString());
      }
      assertThat(GroupPaths.require(root, group.path())).isSameAs(group);
    }
  }

  @Test
  void anyCharacterMayBeTypedAsAnEscape() {
    Group group = root.child("é/語");
    assertThat(GroupPaths.require(root, "/%e9%2f%u8A9E")).isSameAs(group);
  }

  @Test
  void anUnknownGroupIsNamedAndNotCreated() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> GroupPaths.require(root, "/a%2Fb/c\n"))
        .withMessage("there is no group '/a%2Fb/c%0A'");
    assertThat(root.children()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "a", "//", "/a/", "/a//b", "/%", "/%2", "/%+1", "/%u12", "/x/%zz"})
  void aMalformedPathIsRefused(String path) {
    root.child("a").child("b");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> GroupPaths.find(root, path))
        .withMessageContaining("is not a group's path");
  }
}
