package example;

import io.shrinker.api.*;
import io.shrinker.core.*;
import io.shrinker.lru.*;

public final class Main {
  public static void main(String[] args) {
    // The README's first Java block goes here.
  }
}
