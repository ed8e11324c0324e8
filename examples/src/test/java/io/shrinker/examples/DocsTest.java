package io.shrinker.examples;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DocsTest {
  private static final Path ROOT = Path.of("..");
  private static final Pattern JAVA_BLOCK =
      Pattern.compile("(?ims)^\\h*```\\h*java\\b.*?\\R(.*?)^\\h*```");
  private static final Pattern LOCAL_LINK = Pattern.compile("]\\(([^):#]*)(?:#([^)]*))?\\)");

  @Test
  void eachJavaBlockIsQuotedFromACompiledSample() throws IOException {
    List<String> samples = new ArrayList<>();
    for (Path file : files(".java", "examples", "integrations")) {
      if (file.toString().replace('\\', '/').matches(".*/src/(main|test)/java/.*")) {
        samples.add(Files.readString(file));
      }
    }
    List<Path> pages = pages();
    assertThat(pages).contains(ROOT.resolve("README.md"));
    assertThat(unquoted(Files.readString(pages.get(0)), List.of())).isNotEmpty();
    for (Path page : pages) {
      assertThat(unquoted(Files.readString(page), samples))
          .as("Java blocks of %s that no sample holds", page)
          .isEmpty();
    }
  }

  @Test
  void eachLinkLeadsToAFileAndAHeading() throws IOException {
    List<String> broken = new ArrayList<>();
    for (Path page : pages()) {
      for (MatchResult link : LOCAL_LINK.matcher(Files.readString(page)).results().toList()) {
        Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
        String anchor = link.group(2);
        if (!Files.exists(target) || (anchor != null && !anchors(target).contains(anchor))) {
          broken.add(page + ": " + link.group());
        }
      }
    }
    assertThat(broken).isEmpty();
  }

  @Test
  void theReadingOrderListsEachPage() throws IOException {
    String readme = Files.readString(ROOT.resolve("README.md"));
    String order = readme.substring(readme.indexOf("## Documentation")).split("\\R## ", 2)[0];
    assertThat(files(".md", "docs"))
        .isNotEmpty()
        .allSatisfy(page -> assertThat(order).contains("(docs/" + page.getFileName() + ")"));
  }

  @Test
  void onlyIndentationMayDiffer() {
    List<String> samples = List.of("{\r\n    int a = 1;\r\n    int b = 2;\r\n    int c = 3;\r\n}");
    assertThat(unquoted("```java\nint a = 1;\n  int b = 2;\n```\n", samples)).isEmpty();
    assertThat(unquoted("```sh\nint z;\n```\n", samples)).isEmpty();
    assertThat(unquoted("```java\nint a = 1;\nint c = 3;\n```\n", samples)).hasSize(1);
    assertThat(unquoted("- item\n  ```java\n  a = 1;\n  ```\n", samples)).hasSize(1);
  }

  private static List<String> unquoted(String page, List<String> samples) {
    List<String> sources = samples.stream().map(DocsTest::unindent).toList();
    return JAVA_BLOCK
        .matcher(page)
        .results()
        .map(block -> unindent(block.group(1)))
        .filter(block -> sources.stream().noneMatch(source -> source.contains(block)))
        .toList();
  }

  private static List<String> anchors(Path page) throws IOException {
    return Files.readAllLines(page).stream()
        .filter(line -> line.matches("#+ .*"))
        .map(line -> line.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").strip())
        .map(heading -> heading.replace(' ', '-'))
        .toList();
  }

  private static List<Path> pages() throws IOException {
    return files(".md", "README.md", "CONTRIBUTING.md", "docs", "benchmarks/README.md");
  }

  private static String unindent(String text) {
    return text.lines().map(String::strip).collect(joining("\n", "\n", "\n"));
  }

  private static List<Path> files(String suffix, String... places) throws IOException {
    List<Path> found = new ArrayList<>();
    for (String place : places) {
      if (Files.exists(ROOT.resolve(place))) {
        try (Stream<Path> files = Files.walk(ROOT.resolve(place))) {
          files.filter(file -> file.toString().endsWith(suffix)).forEach(found::add);
        }
      }
    }
    return found;
  }
}
