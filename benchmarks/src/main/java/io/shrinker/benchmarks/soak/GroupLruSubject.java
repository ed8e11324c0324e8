package io.shrinker.benchmarks.soak;

import io.shrinker.api.Group;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.lru.GroupLru;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** A {@link GroupLru} of off-heap items, some of which stay in use and so outlive their group. */
final class GroupLruSubject implements Subject {
  private static final String NAME = "lists";
  private static final int HANDLES = 256;

  private final SoakContext context;
  private final GroupLru<Item> lru;
  private final Set<Item> listed = ConcurrentHashMap.newKeySet();
  private final AtomicReferenceArray<@Nullable Item> inUse = new AtomicReferenceArray<>(HANDLES);

  GroupLruSubject(SoakContext context) {
    this.context = context;
    ShrinkerOptions options = ShrinkerOptions.defaults().withOffHeap(true);
    lru = GroupLru.create(context.manager(), NAME, options, this::examine, this::dispose);
  }

  private GroupLru.Verdict examine(Item item, boolean urgent) {
    context.faults().strike();
    if (inUse.get(item.handle) == item) {
      return GroupLru.Verdict.SKIP;
    }
    return !urgent && context.faults().oneIn(4) ? GroupLru.Verdict.ROTATE : GroupLru.Verdict.REMOVE;
  }

  private void dispose(Item item) {
    end(item);
    context.faults().strike();
  }

  private void end(Item item) {
    context.failures().check(listed.remove(item), "an add ended twice in", item.group);
  }

  @Override
  public void act(Tenant tenant) {
    SplittableRandom random = context.faults().random();
    int handle = random.nextInt(HANDLES);
    Item held = inUse.get(handle);
    int roll = random.nextInt(8);
    if (roll < 5 || held == null) {
      Item item = new Item(tenant.group(), random.nextInt(8 << 10), handle);
      listed.add(item);
      inUse.set(handle, item);
      if (!(roll == 0
          ? lru.add(item.group, item, item.bytes)
          : lru.tryAdd(item.group, item, item.bytes))) {
        end(item);
      }
    } else if (roll == 5) {
      lru.touch(held);
    } else if (roll == 6) {
      lru.walk(tenant.group(), random.nextInt(8), this::examine);
    } else if (lru.remove(held)) {
      end(held);
    }
  }

  @Override
  public void enter(ExpectedUsage expected) {
    listed.forEach(item -> expected.enter(NAME, item.group, item.bytes));
  }

  @Override
  public void release() {
    for (int handle = 0; handle < HANDLES; handle++) {
      inUse.set(handle, null);
    }
  }

  @Override
  public Optional<String> faultWhenEmpty() {
    return listed.stream().findAny().map(item -> "an add never ended in " + item.group);
  }

  private static final class Item extends GroupLru.Node {
    final Group group;
    final long bytes;
    final int handle;

    Item(Group group, long bytes, int handle) {
      this.group = group;
      this.bytes = bytes;
      this.handle = handle;
    }
  }
}
