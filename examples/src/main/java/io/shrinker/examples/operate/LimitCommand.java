package io.shrinker.examples.operate;

import io.shrinker.api.Limits;
import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.SizeConverter;
import io.shrinker.examples.cli.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Changes the limits of a group in a running JVM. */
@Command(
    name = "limit",
    description = "Sets or lifts a group's limits in a running JVM; the others stay as they are.",
    footer = {
      "",
      "Examples:",
      "  shrinker limit 4242 --group /acme --max 256MiB",
      "  shrinker limit 4242 --group /acme --low 64M --max none"
    })
public final class LimitCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Mixin private GroupTarget target = new GroupTarget();

  @Option(
      names = "--min",
      paramLabel = "SIZE|none",
      converter = ProtectionConverter.class,
      description = "Never reclaimed for others.")
  private long min = RemoteManager.KEEP;

  @Option(
      names = "--low",
      paramLabel = "SIZE|none",
      converter = ProtectionConverter.class,
      description = "Reclaimed for others only when nothing else is left.")
  private long low = RemoteManager.KEEP;

  @Option(
      names = "--high",
      paramLabel = "SIZE|none",
      converter = CeilingConverter.class,
      description = "Above this, background reclaim begins.")
  private long high = RemoteManager.KEEP;

  @Option(
      names = "--max",
      paramLabel = "SIZE|none",
      converter = CeilingConverter.class,
      description = "At this, a charge must reclaim first, or is refused.")
  private long max = RemoteManager.KEEP;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (LongStream.of(min, low, high, max).allMatch(limit -> limit == RemoteManager.KEEP)) {
      throw new ParameterException(
          spec.commandLine(), "give at least one of --min, --low, --high and --max");
    }
    target.use(spec.commandLine(), this::setLimits);
    return ExitCode.OK;
  }

  /** Prints the old values too, so that a change can be undone. */
  private void setLimits(RemoteManager manager, String group) throws IOException {
    GroupRow before = manager.group(group);
    GroupRow after = manager.setLimits(group, min, low, high, max);
    PrintWriter out = spec.commandLine().getOut();
    out.printf(
        "%s: min %s, low %s, high %s, max %s; usage %s%n",
        Text.escape(after.path()),
        change(before.min(), after.min()),
        change(before.low(), after.low()),
        change(before.high(), after.high()),
        change(before.max(), after.max()),
        change(before.usage(), after.usage()));
  }

  private static String change(@Nullable Long before, @Nullable Long after) {
    String was = before == null ? "none" : Formats.bytes(before);
    String is = after == null ? "none" : Formats.bytes(after);
    return is.equals(was) ? is : is + " (was " + was + ")";
  }

  private static long sizeOr(long none, String text) {
    return text.strip().equalsIgnoreCase("none") ? none : new SizeConverter().convert(text);
  }

  static final class ProtectionConverter implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return sizeOr(0, text);
    }
  }

  static final class CeilingConverter implements ITypeConverter<Long> {
    @Override
    public Long convert(String text) {
      return sizeOr(Limits.UNLIMITED, text);
    }
  }
}
