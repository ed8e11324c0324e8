package io.shrinker.core.bitmap;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Lincheck explores the interleavings of adders and reclaimers. It assumes sequential consistency,
 * so it checks the order of the steps, and not the fences between them. {@code MarkFenceTest}
 * checks the adder's fence.
 */
@Tag("slow")
class MarkProtocolTest {
  private static final int INTERLEAVINGS = 200;
  private static final int SLOT = 40;

  /** A slot with a spare mark, whose value is its count of objects. */
  private static final class Scene {
    final SparseBitmap<AtomicInteger> bitmap = new SparseBitmap<>();
    final AtomicInteger objects = new AtomicInteger();

    Scene() {
      bitmap.put(SLOT, objects);
      bitmap.mark(SLOT);
    }

    void add(int slot, AtomicInteger count) {
      count.incrementAndGet();
      bitmap.mark(slot);
      checkMarked(slot);
    }

    void addInNewSlot(int slot) {
      AtomicInteger count = new AtomicInteger();
      bitmap.put(slot, count);
      add(slot, count);
    }

    void reclaim() {
      bitmap.clearIfEmpty(SLOT, count -> count.get() == 0);
    }

    void checkMarked(int slot) {
      if (!bitmap.isMarked(slot) || bitmap.nextMarked(slot) != slot) {
        throw new AssertionError("a slot that holds an object looks empty");
      }
    }
  }

  @Test
  void anAddRacingTwoReclaimersKeepsItsMarkThroughout() {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Scene scene = new Scene();
          race(() -> scene.add(SLOT, scene.objects), scene::reclaim, scene::reclaim);
          scene.checkMarked(SLOT);
        });
  }

  @Test
  void marksSurviveGrowthAndChangesToTheirWord() {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Scene scene = new Scene();
          race(() -> scene.addInNewSlot(SLOT + 1), () -> scene.addInNewSlot(0), scene::reclaim);
          scene.checkMarked(0);
          scene.checkMarked(SLOT + 1);
        });
  }

  @Test
  void aMarkAndAClearInOneWordDoNotUndoEachOther() {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Scene scene = new Scene();
          scene.objects.set(1);
          scene.bitmap.put(SLOT + 1, scene.objects);
          race(() -> scene.bitmap.mark(SLOT + 1), scene::reclaim);
          scene.checkMarked(SLOT);
          scene.checkMarked(SLOT + 1);
        });
  }

  @Test
  void aSlotReusedDuringACheckKeepsItsNewMark() {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          Scene scene = new Scene();
          scene.addInNewSlot(SLOT + 1);
          race(
              scene::reclaim,
              () -> {
                scene.bitmap.remove(SLOT, scene.objects);
                scene.addInNewSlot(SLOT);
              });
          scene.checkMarked(SLOT);
        });
  }

  private static void race(Runnable... parts) {
    AtomicReference<Throwable> failure = new AtomicReference<>();
    Thread[] threads = new Thread[parts.length];
    for (int i = 0; i < parts.length; i++) {
      Runnable part = parts[i];
      threads[i] =
          new Thread(
              () -> {
                try {
                  part.run();
                } catch (AssertionError | RuntimeException e) {
                  failure.set(e);
                }
              });
      threads[i].start();
    }
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
    if (failure.get() != null) {
      throw new AssertionError(failure.get());
    }
  }
}
