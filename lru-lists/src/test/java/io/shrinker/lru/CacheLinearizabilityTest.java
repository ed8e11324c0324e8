package io.shrinker.lru;

import io.shrinker.api.Group;
import io.shrinker.core.MemoryManager;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Options;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.StressOptions;
import org.jetbrains.lincheck.datastructures.Validate;
import org.jetbrains.lincheck.datastructures.verifier.EpsilonVerifier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Lincheck compares interleavings of the core operations with a HashMap. Four keys are enough to
 * grow and shrink the table.
 */
@Tag("slow")
class CacheLinearizabilityTest {
  @Test
  void coreOperationsAreLinearizableUnderStress() {
    check(new StressOptions().iterations(10).invocationsPerIteration(100));
  }

  @Test
  void coreOperationsAreLinearizableInChosenInterleavings() {
    check(new ModelCheckingOptions().iterations(3).invocationsPerIteration(15));
  }

  /** Any entry may be evicted, so no sequential model fits; the operations check invariants. */
  @Test
  void pinsLoadsAndComputesKeepTheirPromisesWhileTheAccountEvicts() {
    try (MemoryManager manager = MemoryManager.builder().watchHeap(false).build()) {
      Operations.group = manager.root();
      ModelCheckingOptions options =
          new ModelCheckingOptions()
              .iterations(0)
              .invocationsPerIteration(15)
              .verifier(EpsilonVerifier.class);
      for (String pair :
          List.of(
              "compute compute", "compute change", "load change", "pin crowd", "compute crowd")) {
        List<List<Actor>> threads =
            Stream.of(pair.split(" ")).map(name -> List.of(actor(name))).toList();
        List<Actor> before =
            pair.startsWith("load") ? List.of(actor("crowd")) : List.of(actor("load"));
        options.addCustomScenario(
            new ExecutionScenario(
                before, threads, List.of(), actor("nothingIsStaleAndTheCountersBalance")));
      }
      options.check(Evicting.class);
    }
  }

  private static Actor actor(String name) {
    try {
      return new Actor(Evicting.class.getMethod(name), List.of());
    } catch (NoSuchMethodException e) {
      throw new AssertionError(e);
    }
  }

  /** Key 0 caches a row's version. There is room for two entries. */
  public static class Evicting {
    private final OneAccount account = new OneAccount(Operations.group, 2);
    private final CacheView<Integer, Integer> view =
        ShrinkableCache.<Integer, Integer>builder(account, "evicting")
            .weigher((key, value) -> 1)
            .entryOverhead(0)
            .build()
            .in(Operations.group);
    private final AtomicInteger computing = new AtomicInteger();
    private volatile int row;
    private volatile String fault;

    @Operation
    public void load() {
      check(view.get(0, key -> row) != null, "a load gave nothing");
    }

    @Operation
    public void compute() {
      view.asMap()
          .compute(
              0,
              (key, old) -> {
                check(computing.incrementAndGet() == 1, "two functions ran at once");
                int read = row;
                check(
                    old == null || view.getIfPresent(0) != null || row > 0, "evicted in a compute");
                computing.decrementAndGet();
                return read;
              });
    }

    @Operation
    public void change() {
      row = 1;
      view.invalidate(0);
    }

    @Operation
    public void pin() {
      try (CacheView.Pin<Integer> pin = view.pin(0)) {
        check(pin == null || view.getIfPresent(0) != null, "evicted while pinned");
      }
    }

    @Operation
    public void crowd() {
      for (int key = 1; key <= 3; key++) {
        view.put(key, 0);
      }
    }

    private void check(boolean holds, String otherwise) {
      if (!holds) {
        fault = otherwise;
      }
    }

    @Validate
    public void nothingIsStaleAndTheCountersBalance() {
      Integer cached = view.getIfPresent(0);
      check(cached == null || cached == row, "an invalidation was lost");
      check(account.bytes == view.size(), "the charge differs from the weights");
      if (fault != null) {
        throw new AssertionError(fault);
      }
    }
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

    private final OneAccount account = new OneAccount(group, Long.MAX_VALUE);
    private final CacheView<Integer, Integer> view =
        ShrinkableCache.<Integer, Integer>builder(account, "checked")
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
      if (account.bytes != weights) {
        throw new AssertionError(account.bytes + " bytes are charged for " + weights);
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
}
