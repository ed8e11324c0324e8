package io.shrinker.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.code_intelligence.jazzer.mutation.annotation.NotNull;
import com.google.common.base.CharMatcher;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine.TypeConversionException;

class SizeConverterFuzzTest {
  static Stream<String> seeds() {
    return Stream.of(
        "4096", "64M", "64 MiB", ".5gb", "7.99E", "8E", "-1", "1,500M", "0.1", "1\u001b");
  }

  @MethodSource("seeds")
  @FuzzTest(maxDuration = "20s")
  void fuzz(@NotNull String text) {
    aSizeAgreesWithRoughArithmeticOrIsRefused(text);
  }

  @ParameterizedTest(name = "seed {index}")
  @MethodSource("seeds")
  void aSizeAgreesWithRoughArithmeticOrIsRefused(String text) {
    long bytes;
    try {
      bytes = new SizeConverter().convert(text);
    } catch (TypeConversionException refusal) {
      assertThat(refusal.getMessage()).isNotBlank().doesNotContainPattern("\\p{Cc}");
      return;
    }
    String lower = text.toLowerCase(Locale.ROOT);
    double amount = Double.parseDouble(CharMatcher.anyOf("0123456789.").retainFrom(lower));
    String unit = CharMatcher.inRange('a', 'z').retainFrom(lower);
    int power = unit.isEmpty() ? 0 : "bkmgtpe".indexOf(unit.charAt(0));
    double expected = amount * Math.pow(unit.matches(".b") ? 1000 : 1024, power);
    assertThat((double) bytes).isBetween(expected * (1 - 1e-12) - 1, expected * (1 + 1e-12));
  }
}
