package io.shrinker.examples.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine;
import picocli.CommandLine.ParameterException;

/** A file that a command writes when its work is done. */
public final class OutputFile {
  private OutputFile() {}

  /** Refuses now, in the option's name, a file whose writing would fail after the work. */
  public static void check(CommandLine line, String option, Path file) {
    Path folder = file.toAbsolutePath().getParent();
    if (folder == null || Files.isDirectory(file)) {
      throw new ParameterException(line, option + ": " + file + " is a folder");
    }
    if (!Files.isDirectory(folder)) {
      throw new ParameterException(line, option + ": there is no folder " + folder);
    }
    if (!Files.isWritable(Files.exists(file) ? file : folder)) {
      throw new ParameterException(line, option + ": " + file + " cannot be written");
    }
  }
}
