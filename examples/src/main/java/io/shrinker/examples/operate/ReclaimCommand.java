package io.shrinker.examples.operate;

import io.shrinker.examples.cli.Formats;
import io.shrinker.examples.cli.SizeConverter;
import io.shrinker.examples.cli.Text;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Takes memory back from a group of a running JVM. */
@Command(
    name = "reclaim",
    description = "Frees memory from a group in a running JVM.",
    footer = {
      "",
      "Examples:",
      "  shrinker reclaim 4242 --group /acme --bytes 64MiB",
      "  shrinker reclaim 4242 --group / --all"
    })
public final class ReclaimCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init") // picocli injects it
  @Spec
  private CommandSpec spec;

  @Mixin private GroupTarget target = new GroupTarget();

  @Option(
      names = "--bytes",
      paramLabel = "SIZE",
      converter = SizeConverter.class,
      description = "Free about this much, honouring the protection of the groups below.")
  private @Nullable Long bytes;

  @Option(names = "--all", description = "Free all that is not in use, ignoring protection.")
  private boolean all;

  @Override
  public Integer call() throws IOException, InterruptedException {
    if (all == (bytes != null)) {
      throw new ParameterException(spec.commandLine(), "give either --bytes SIZE or --all");
    }
    target.use(spec.commandLine(), this::reclaim);
    return ExitCode.OK;
  }

  private void reclaim(RemoteManager manager, String group) throws IOException {
    GroupRow before = manager.group(group);
    String freed;
    if (bytes == null) {
      long objects = manager.dropCaches(group);
      freed = Formats.count(objects) + (objects == 1 ? " object" : " objects");
    } else {
      long got = manager.reclaim(group, bytes);
      freed =
          Formats.bytes(got) + (got < bytes ? " of the " + Formats.bytes(bytes) + " asked" : "");
    }
    PrintWriter out = spec.commandLine().getOut();
    out.printf(
        "%s: freed %s; usage was %s, and is %s%n",
        Text.escape(before.path()),
        freed,
        Formats.bytes(before.usage()),
        Formats.bytes(manager.group(group).usage()));
  }
}
