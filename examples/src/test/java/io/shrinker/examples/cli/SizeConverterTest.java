package io.shrinker.examples.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine.TypeConversionException;

class SizeConverterTest {
  @ParameterizedTest
  @CsvSource({
    "0, 0",
    "4096, 4096",
    "12 B, 12",
    "64M, 67108864",
    "' 64 MiB ', 67108864",
    "64mi, 67108864",
    "64MB, 64000000",
    "1.5g, 1610612736",
    ".5K, 512",
    "0.1k, 102",
    "7E, 8070450532247928832",
    "9223372036854775807, 9223372036854775807"
  })
  void readsSizesAsPeopleTypeThem(String text, long bytes) {
    assertThat(new SizeConverter().convert(text)).isEqualTo(bytes);
  }

  @ParameterizedTest
  @CsvSource({
    "'', not a size",
    "M, not a size",
    "'1,500M', not a size",
    "1e9, not a size",
    "64 MiBs, not a size",
    "6 4M, not a size",
    "64iB, not a size",
    "-1M, negative",
    "1.5, whole number",
    "0.0001K, less than one byte",
    "8E, too large",
    "9223372036854775808, too large"
  })
  void refusesTheRestWithTheCause(String text, String cause) {
    assertThatThrownBy(() -> new SizeConverter().convert(text))
        .isInstanceOf(TypeConversionException.class)
        .hasMessageContainingAll("'" + text + "'", cause);
  }

  @Test
  void refusesEndlessDigits() {
    assertThatThrownBy(() -> new SizeConverter().convert("9".repeat(100_000)))
        .hasMessage("a size has at most 64 characters");
  }
}
