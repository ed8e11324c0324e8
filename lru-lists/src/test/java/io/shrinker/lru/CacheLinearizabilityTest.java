package io.shrinker.lru;

import io.shrinker.api.Account;
import io.shrinker.api.Group;
import io.shrinker.api.GroupListener;
import io.shrinker.api.Registration;
import io.shrinker.api.Shrinker;
import io.shrinker.api.ShrinkerOptions;
import io.shrinker.api.ShrinkerRegistry;
import io.shrinker.core.MemoryManager;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Options;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Lincheck compares interleavings of the core operations with a HashMap. Four keys are enough to
 * grow and shrink the table.
 */
class CacheLinearizabilityTest {
  @Test
  void coreOperationsAreLinearizableUnderStress() {
    check(new StressOptions().iterations(10).invocationsPerIteration(100));
  }

  @Test
  @EnabledIfSystemProperty(
      named = "lincheck.model",
      matches = "true",
      disabledReason = "takes about a minute; run with -Dlincheck.model=true")
  void coreOperationsAreLinearizableInChosenInterleavings() {
    check(new ModelCheckingOptions().iterations(10).invocationsPerIteration(40));
  }

  private static void check(Options<?, ?> options) {
    try (MemoryManager manager = MemoryManager.builder().watchHeap(false).build()) {
      Operations.group = manager.root();
      options
          .threads(2)
          .actorsBefore(3)
          .actorsPerThread(3)
          .actorsAfter(2)
          .sequentialSpecification(Model.class)
          .check(Operations.class);
    }
  }

  @Param(name = "key", gen = IntGen.class, conf = "1:4")
  @Param(name = "value", gen = IntGen.class, conf = "1:3")
  public static class Operations {
    static Group group;

    private final Books books = new Books();
    private final CacheView<Integer, Integer> view =
        ShrinkableCache.<Integer, Integer>builder(books, "checked")
            .weigher((key, value) -> value)
            .entryOverhead(0)
            .build()
            .in(group);

    @Operation
    public Integer get(@Param(name = "key") int key) {
      return view.getIfPresent(key);
    }

    @Operation
    public boolean put(@Param(name = "key") int key, @Param(name = "value") int value) {
      return view.put(key, value);
    }

    @Operation
    public Integer putIfAbsent(@Param(name = "key") int key, @Param(name = "value") int value) {
      return view.asMap().putIfAbsent(key, value);
    }

    @Operation
    public Integer add(@Param(name = "key") int key, @Param(name = "value") int value) {
      return view.asMap().merge(key, value, Integer::sum);
    }

    @Operation
    public Integer remove(@Param(name = "key") int key) {
      return view.asMap().remove(key);
    }

    @Operation
    public Integer pin(@Param(name = "key") int key) {
      try (CacheView.Pin<Integer> pin = view.pin(key)) {
        return pin == null ? null : pin.value();
      }
    }

    @Operation
    public long size() {
      return view.size();
    }

    @Validate
    public void theChargeIsTheSumOfTheWeights() {
      long weights = 0;
      for (int value : view.asMap().values()) {
        weights += value;
      }
      if (books.bytes.get() != weights) {
        throw new AssertionError(books.bytes + " bytes are charged for " + weights);
      }
    }
  }

  public static class Model {
    private final Map<Integer, Integer> map = new HashMap<>();

    public Integer get(int key) {
      return map.get(key);
    }

    public boolean put(int key, int value) {
      map.put(key, value);
      return true;
    }

    public Integer putIfAbsent(int key, int value) {
      return map.putIfAbsent(key, value);
    }

    public Integer add(int key, int value) {
      return map.merge(key, value, Integer::sum);
    }

    public Integer remove(int key) {
      return map.remove(key);
    }

    public Integer pin(int key) {
      return map.get(key);
    }

    public long size() {
      return map.size();
    }
  }

  /**
   * Stands in for the manager, whose threads Lincheck could not schedule: one unlimited account.
   */
  private static final class Books implements ShrinkerRegistry, Registration, Account {
    final AtomicLong bytes = new AtomicLong();

    @Override
    public boolean tryCharge(long amount) {
      charge(amount);
      return true;
    }

    @Override
    public void charge(long amount) {
      bytes.addAndGet(amount);
    }

    @Override
    public void uncharge(long amount) {
      if (bytes.addAndGet(-amount) < 0) {
        throw new AssertionError("more was uncharged than charged");
      }
    }

    @Override
    public void markNonEmpty() {}

    @Override
    public Group root() {
      return Operations.group;
    }

    @Override
    public Registration register(String name, Shrinker shrinker, ShrinkerOptions options) {
      return this;
    }

    @Override
    public void addGroupListener(GroupListener listener) {}

    @Override
    public void removeGroupListener(GroupListener listener) {}

    @Override
    public int id() {
      return 0;
    }

    @Override
    public Account account(Group group) {
      return this;
    }

    @Override
    public LongSupplier clock() {
      return () -> 0;
    }

    @Override
    public Executor executor() {
      throw new UnsupportedOperationException();
    }

    @Override
    public void every(Duration period, Runnable upkeep) {}

    @Override
    public boolean inEmergency() {
      return false;
    }

    @Override
    public void onClose(Runnable action) {}

    @Override
    public boolean isClosed() {
      return false;
    }

    @Override
    public void close() {}
  }
}
