package io.shrinker.core.container;

import java.io.IOException;
import java.nio.file.Path;

/** A file does not say what a kernel would, so reading it again is no use. */
final class MalformedCgroupFileException extends IOException {
  private static final long serialVersionUID = 1;

  MalformedCgroupFileException(Path file, String fault) {
    super(file + " " + fault);
  }
}
