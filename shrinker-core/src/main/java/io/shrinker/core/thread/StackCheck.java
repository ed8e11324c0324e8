package io.shrinker.core.thread;

/**
 * A {@link StackOverflowError} can leave a multi-step update half done, and even a {@code finally}
 * block may overflow again. So a rare operation checks first that the stack has room, and
 * overflows, if it must, before anything has changed.
 */
public final class StackCheck {
  /** At least 8 KiB of compiled frames, for about a microsecond. */
  private static final int FRAMES = 512;

  private StackCheck() {}

  /** Throws {@link StackOverflowError} unless the stack has room for a few dozen more calls. */
  public static void requireRoom() {
    descend(FRAMES);
  }

  private static void descend(int frames) {
    if (frames > 0) {
      descend(frames - 1);
    }
  }
}
