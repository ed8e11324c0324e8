package io.shrinker.core.heap;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.ref.ReferenceQueue;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SoftReserveTest {
  private static final long KIB = 1 << 10;

  private static SoftReserve reserve(long heapMib, long regionKib) {
    long heap = heapMib * KIB * KIB;
    return new SoftReserve(
        new HeapLayout(heap, heap, heap, true, true), regionKib * KIB, new ReferenceQueue<>());
  }

  @ParameterizedTest
  @CsvSource({"128,816", "512,1632", "4096,13104", "102400,32768"})
  void aChunkIsASixteenthOfItsShareInSmallChunks(long heapMib, long chunkKib) {
    assertThat(reserve(heapMib, 0).chunkBytes()).isEqualTo(chunkKib * KIB);
  }

  @ParameterizedTest
  @CsvSource({"128,256,3", "512,256,6", "4096,2048,6", "102400,32768,1"})
  void aChunkIsWholeRegionsLessTheirHeadersWhereSmallChunksWouldFillGaps(
      long heapMib, long regionKib, long regions) {
    assertThat(reserve(heapMib, regionKib).chunkBytes())
        .isEqualTo(regions * (regionKib * KIB - 64));
  }

  @ParameterizedTest
  @CsvSource({"0,0,0", "1,0,5", "1,4,8", "0.5,20,17.5", "1,40,35", "1,100,35"})
  void itGrowsWithTheStrongShareAndByThreeQuartersOfTheSlowBytes(
      double strongShare, long slowPercent, double percent) {
    SoftReserve reserve = reserve(1000, 0);
    long onePercent = 10 * KIB * KIB;

    reserve.setWanted(strongShare, slowPercent * onePercent);

    assertThat((double) reserve.wantedBytes() / onePercent).isBetween(percent - 0.4, percent);
    assertThat(reserve.isForSlowHolders()).isEqualTo(percent > 10);
  }

  @ParameterizedTest
  @CsvSource({"8", "16", "32"})
  void regionsNeverTakeItPastATenthOfATinyHeap(long heapMib) {
    long heap = heapMib * KIB * KIB;

    assertThat(reserve(heapMib, 256).wantedBytes()).isBetween(heap / 11, heap / 10);
  }
}
