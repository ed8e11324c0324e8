package io.shrinker.examples.squeeze;

/** Shows a run while it goes on. */
interface View {
  void show(Sample sample);

  /** Shows a line that the child logged. */
  void note(String line);
}
