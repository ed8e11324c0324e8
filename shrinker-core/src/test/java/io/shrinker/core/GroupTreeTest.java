package io.shrinker.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Limits;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class GroupTreeTest extends ManagerFixture {
  @Test
  void theRootHasNoNameAndNoParentAndStays() {
    assertThat(root.name()).isEmpty();
    assertThat(root.path()).isEqualTo("/");
    assertThat(root.parent()).isEmpty();
    assertThat(root.limits()).isEqualTo(Limits.none());
    assertThatIllegalStateException().isThrownBy(root::remove).withMessageContaining("root");
    assertThat(root.isRemoved()).isFalse();
  }

  @Test
  void childFindsOrCreatesAndFindChildOnlyFinds() {
    assertThat(root.findChild("b")).isEmpty();
    Group b = root.child("b");
    Group a = root.child("a");
    List<Group> snapshot = root.children();
    root.child("c");
    assertThat(root.child("b")).isSameAs(b);
    assertThat(root.findChild("b")).containsSame(b);
    assertThat(b.parent()).containsSame(root);
    assertThat(snapshot).containsExactly(a, b);
    assertThat(a.child("eu").path()).isEqualTo("/a/eu");
  }

  @Test
  void anyTextIsOneNameAndPathsEscapeIt() {
    Map<String, String> paths =
        Map.of(
            "a/b",
            "/a%2Fb",
            "a%2Fb",
            "/a%252Fb",
            "a\nb",
            "/a%0Ab",
            "\u001b[2J",
            "/%1B[2J",
            "\u202e",
            "/%u202E",
            "\u2028",
            "/%u2028",
            "\ud800",
            "/%uD800",
            "\u0085",
            "/%85",
            "Zürich 東京",
            "/Zürich 東京",
            "😀",
            "/😀");
    paths.forEach(
        (name, path) -> {
          assertThat(root.child(name).name()).isEqualTo(name);
          assertThat(root.child(name).path()).isEqualTo(path);
        });
    assertThat(root.children()).hasSameSizeAs(paths.keySet());
  }

  @Test
  void differentGroupsHaveDifferentPaths() {
    String alphabet = "/%2Fu0.\n\u202e\udb40\udc01";
    Random random = new Random(1);
    Map<String, Group> byPath = new HashMap<>();
    for (int i = 0; i < 5_000; i++) {
      Group group = root;
      for (int depth = random.nextInt(3); depth > 0; depth--) {
        StringBuilder name = new StringBuilder();
        random
            .ints(1 + random.nextInt(3), 0, alphabet.length())
            .forEach(at -> name.append(alphabet.charAt(at)));
        group = group.child(name.toString());
      }
      byPath.putIfAbsent(group.path(), group);
      assertThat(byPath.get(group.path())).isSameAs(group);
    }
  }

  @Test
  void anEmptyNameIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> root.child(""))
        .withMessageContaining("empty");
    assertThatNullPointerException().isThrownBy(() -> root.child(null));
    assertThat(root.children()).isEmpty();
  }

  @Test
  void aTreeWorksAt256LevelsAndGoesNoDeeper() {
    Group group = root;
    for (int level = 0; level < 256; level++) {
      group = group.child("n");
    }
    Group deepest = group;
    assertThatIllegalStateException()
        .isThrownBy(() -> deepest.child("n"))
        .withMessageContaining("256");
    assertThat(deepest.children()).isEmpty();

    root.setLimits(max(1_000));
    Holder cache = holder("cache");
    cache.fill(deepest, 50, 100);
    cache.tryPut(deepest, 100, true);
    root.child("n").remove();
    assertThat(root.usage()).isEqualTo(100);
  }

  @Test
  void childDefaultsReachPresentAndFutureChildrenWithoutLimitsOfTheirOwn() {
    Group present = root.child("present");
    Group own = child(root, "own", Limits.none());
    Holder cache = holder("cache");
    cache.fill(present, 50, 100);
    root.setChildDefaults(max(1_000));

    assertThat(root.childDefaults()).isEqualTo(max(1_000));
    assertThat(root.limits()).isEqualTo(Limits.none());
    assertThat(present.limits()).isEqualTo(max(1_000));
    assertThat(present.usage()).isLessThanOrEqualTo(1_000);
    assertThat(own.limits()).isEqualTo(Limits.none());
    assertThat(present.child("grandchild").limits()).isEqualTo(Limits.none());
    assertThat(cache.put(root.child("future"), 1_001)).isFalse();
  }

  @Test
  void aDefaultMinProtectsDeepChildren() {
    Group tenants = root.child("tenants");
    Holder cache = holder("cache");
    cache.fill(tenants.child("present"), 50, 100);
    tenants.setChildDefaults(min(1_000));
    cache.fill(tenants.child("future"), 50, 100);
    root.reclaim(Long.MAX_VALUE);
    assertThat(tenants.children()).extracting(Group::usage).containsExactly(1_000L, 1_000L);
  }

  @Test
  void listenersHearOfEachGroupOnceThoughAnotherThrows() {
    List<String> events = new ArrayList<>();
    GroupListener listener =
        new GroupListener() {
          @Override
          public void groupCreated(Group group) {
            events.add(
                "+" + group.parent().orElseThrow().findChild(group.name()).orElseThrow().path());
          }

          @Override
          public void groupRemoved(Group group) {
            events.add("-" + group.path());
          }
        };
    manager.addGroupListener(
        new GroupListener() {
          @Override
          public void groupCreated(Group group) {
            throw new IllegalStateException("broken");
          }

          @Override
          public void groupRemoved(Group group) {
            throw new NoClassDefFoundError("broken");
          }
        });
    manager.removeGroupListener(listener);
    manager.addGroupListener(listener);
    Holder cache = holder("cache");
    cache.onRemoved = group -> events.add("told " + group.path());
    Group a = root.child("a");
    cache.fill(root.child("a").child("b"), 1, 100);
    a.remove();
    a.remove();
    manager.removeGroupListener(listener);
    root.child("unheard");
    assertThat(events)
        .containsSubsequence("told /a/b", "-/a/b")
        .filteredOn(event -> !event.startsWith("told"))
        .containsExactly("+/a", "+/a/b", "-/a/b", "-/a");
  }

  @Test
  void listenersRunUnderNoLock() {
    manager.addGroupListener(
        new GroupListener() {
          @Override
          public void groupCreated(Group group) {
            if (group.name().equals("first")) {
              Threads.join(Threads.start(() -> root.child("second").setLimits(max(5))));
              group.setLimits(max(7));
            }
          }
        });
    assertThat(root.child("first").limits()).isEqualTo(max(7));
    assertThat(root.child("second").limits()).isEqualTo(max(5));
  }
}
