package io.shrinker.examples.replay;

import io.shrinker.examples.cli.Json;
import java.io.PrintWriter;
import java.util.LinkedHashMap;
import java.util.Map;

/** Prints results as JSON. It says nothing of the file, so equal traces give equal output. */
final class JsonOutput {
  private JsonOutput() {}

  static void print(PrintWriter out, Results results) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("requests", results.census().requests());
    json.put("unit", results.unit().toString());
    if (results.outcomes().size() == 1) {
      json.putAll(fields(results.outcomes().get(0)));
    } else {
      json.put("sizes", results.outcomes().stream().map(JsonOutput::fields).toList());
    }
    json.put("skippedRows", results.census().reading().skippedRows());
    ReuseDistances.Plateau plateau = results.census().plateau();
    if (plateau != null) {
      json.put("advice", plateau);
    }
    Json.print(out, json);
  }

  private static Map<String, Object> fields(ReplayResult outcome) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("capacity", outcome.capacity());
    put(json, outcome.scores());
    json.put("held", outcome.held());
    json.put("refused", outcome.refused());
    json.put("tenants", outcome.tenants().stream().map(JsonOutput::fields).toList());
    return json;
  }

  private static Map<String, Object> fields(ReplayResult.Tenant tenant) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("name", tenant.name());
    put(json, tenant.scores());
    json.put("held", tenant.held());
    json.put("peak", tenant.peak());
    json.put("refused", tenant.refused());
    return json;
  }

  private static void put(Map<String, Object> json, Scores scores) {
    json.put("requests", scores.shared().requests());
    json.put("hits", scores.shared().hits());
    put(json, scores.shared(), "hitRate", "byteHitRate", "missCost");
    put(json, scores.caffeine(), "caffeineHitRate", "caffeineByteHitRate", "caffeineMissCost");
    put(json, scores.lru(), "lruHitRate", "lruByteHitRate", "lruMissCost");
    put(json, scores.evenSplit(), "evenSplitHitRate", "evenSplitByteHitRate", "evenSplitMissCost");
  }

  private static void put(
      Map<String, Object> json, Score score, String name, String byteName, String costName) {
    json.put(name, score.hitRate());
    Double byteHitRate = score.byteHitRate();
    if (byteHitRate != null) {
      json.put(byteName, byteHitRate);
    }
    Double missCost = score.missCost();
    if (missCost != null) {
      json.put(costName, missCost);
    }
  }
}
