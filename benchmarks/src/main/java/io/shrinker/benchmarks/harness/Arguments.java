package io.shrinker.benchmarks.harness;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Words of the form {@code name=value}, whose names are known beforehand. */
public final class Arguments {
  private final Map<String, String> given = new HashMap<>();

  /** Refuses a word of another form or name. */
  public Arguments(List<String> words, List<String> names) {
    for (String word : words) {
      String[] parts = word.split("=", 2);
      if (parts.length < 2 || !names.contains(parts[0])) {
        throw new IllegalArgumentException(
            "'" + word + "' is not NAME=VALUE with a name from " + names);
      }
      given.put(parts[0], parts[1]);
    }
  }

  /** Returns the words of the form {@code name=value}. */
  public static List<String> named(List<String> words) {
    return words.stream().filter(word -> word.contains("=")).toList();
  }

  /** Returns the other words. */
  public static List<String> unnamed(List<String> words) {
    return words.stream().filter(word -> !word.contains("=")).toList();
  }

  /** Returns whether the name was given. */
  public boolean has(String name) {
    return given.containsKey(name);
  }

  /** Returns a switch, which is off unless given. */
  public boolean flag(String name) {
    String flag = text(name, "false");
    if (!flag.matches("true|false")) {
      throw new IllegalArgumentException(name + " takes true or false, but is '" + flag + "'");
    }
    return flag.equals("true");
  }

  /** Returns the value as it was given. */
  public String text(String name, String otherwise) {
    return given.getOrDefault(name, otherwise);
  }

  /** Returns the value, split at commas. */
  public List<String> list(String name, String otherwise) {
    return List.of(text(name, otherwise).split(",", -1));
  }

  /** Returns a positive number, which is 1 unless given. */
  public int count(String name) {
    String count = text(name, "1");
    if (!count.matches("[1-9][0-9]{0,5}")) {
      throw new IllegalArgumentException(name + " takes 1 to 999999, but is '" + count + "'");
    }
    return Integer.parseInt(count);
  }

  /** Returns a list whose items must all be among the choices. */
  public List<String> among(String name, List<String> choices) {
    List<String> chosen = list(name, String.join(",", choices));
    if (!choices.containsAll(chosen)) {
      throw new IllegalArgumentException(name + " takes " + choices + ", but is " + chosen);
    }
    return chosen;
  }

  /** Reads a size as the JVM's options do: 100, 4k, 512m, 4g. */
  public static long bytes(String size) {
    if (!size.matches("[1-9][0-9]{0,11}|[1-9][0-9]{0,8}[kKmMgG]")) {
      throw new IllegalArgumentException("'" + size + "' is not a size such as 100, 4k or 512m");
    }
    int last = size.length() - 1;
    int unit = "kmg".indexOf(size.toLowerCase(Locale.ROOT).charAt(last)) + 1;
    return Long.parseLong(unit == 0 ? size : size.substring(0, last)) << (10 * unit);
  }
}
