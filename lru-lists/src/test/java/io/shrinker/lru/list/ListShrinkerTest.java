package io.shrinker.lru.list;

import static org.assertj.core.api.Assertions.assertThat;

import io.shrinker.api.Group;
import io.shrinker.api.Registration;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ListShrinkerTest {
  private final MemoryManager manager = MemoryManager.builder().watchHeap(false).build();
  private final Group tenant = manager.root().child("tenant");

  private static final class Item extends ListNode {}

  @AfterEach
  void closeManager() {
    manager.close();
  }

  @Test
  void anAddLandsInTheParentWhenItsGroupGoesJustAfterItWasSeenAlive() {
    Group child = tenant.child("child");
    Registration real = register(manager).shrinker.registration;
    // New lists ask for their account after the check of the group, and before they are published.
    Registration removing =
        proxy(
            Registration.class,
            (self, method, arguments) -> {
              child.remove();
              return method.invoke(real, arguments);
            });
    ListOwner<Item> owner =
        register(proxy(ShrinkerRegistry.class, (self, method, arguments) -> removing));

    assertThat(owner.shrinker.link(owner, child, new Item(), real.account(child), 0)).isTrue();
    assertThat(owner.shrinker.byGroup.get(child)).isNull();
    assertThat(owner.shrinker.count(tenant)).isOne();
  }

  @Test
  void nothingIsKeptForGroupsThatEmptied() {
    ListOwner<Item> owner = register(manager);
    List<Group> groups = IntStream.range(0, 200).mapToObj(i -> tenant.child("g" + i)).toList();
    groups.forEach(group -> owner.add(group, new Item(), 0, /* force= */ true));
    for (int i = 0; i < groups.size(); i++) {
      assertThat(groups.get(i).dropCaches()).isOne();
      assertThat(owner.shrinker.byGroup.get(groups.get(i))).isNull();
      assertThat(groups.stream().mapToLong(owner.shrinker::count).sum()).isEqualTo(199 - i);
    }
  }

  private static ListOwner<Item> register(ShrinkerRegistry registry) {
    return ListOwner.register(
        registry,
        "items",
        ShrinkerOptions.defaults(),
        (item, urgent) -> ListAction.REMOVE,
        item -> {});
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
