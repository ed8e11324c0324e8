package io.shrinker.examples.squeeze;

import com.google.gson.annotations.SerializedName;
import java.util.Locale;

/** The parts of a run, in order. Traffic goes on throughout. */
enum Phase {
  @SerializedName("fill")
  FILL("the tenants fill the cache"),
  @SerializedName("spike")
  SPIKE("the application takes the heap"),
  @SerializedName("hold")
  HOLD("the application holds on"),
  @SerializedName("release")
  RELEASE("the application has let go");

  private final String meaning;

  Phase(String meaning) {
    this.meaning = meaning;
  }

  String meaning() {
    return meaning;
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
