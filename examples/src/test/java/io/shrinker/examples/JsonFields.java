package io.shrinker.examples;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import java.util.Set;
import java.util.TreeSet;

/** Checks JSON by its text. Parsing it into the command's own records would follow a rename. */
public final class JsonFields {
  private final Set<String> found = new TreeSet<>();

  private JsonFields() {}

  public static JsonFields of(String json) {
    JsonFields fields = new JsonFields();
    fields.collect("", JsonParser.parseString(json));
    return fields;
  }

  /**
   * Asserts that the objects at a path, such as {@code .sizes[].fullDrop}, have these fields. Each
   * is a number, unless its name ends in {@code :string} or {@code :boolean}.
   */
  public JsonFields has(String path, String names) {
    for (String name : names.strip().split("\\s+", -1)) {
      assertThat(found).contains(path + "." + name);
    }
    return this;
  }

  private void collect(String path, JsonElement json) {
    if (json.isJsonObject()) {
      json.getAsJsonObject().asMap().forEach((name, value) -> collect(path + "." + name, value));
    } else if (json.isJsonArray()) {
      json.getAsJsonArray().forEach(element -> collect(path + "[]", element));
    } else if (json.getAsJsonPrimitive().isNumber()) {
      found.add(path);
    } else {
      found.add(path + (json.getAsJsonPrimitive().isString() ? ":string" : ":boolean"));
    }
  }
}
