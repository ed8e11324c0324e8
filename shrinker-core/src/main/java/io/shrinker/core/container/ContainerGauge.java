package io.shrinker.core.container;

import io.shrinker.api.Limits;
import io.shrinker.core.pressure.BudgetSource;
import io.shrinker.core.report.LoggerNames;
import io.shrinker.core.report.NameEscaper;
import io.shrinker.core.report.RateLimitedLogger;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Gives the off-heap budget that keeps the process under its cgroups' limits. Reads no file while
 * nothing is charged. Polls never overlap; the timer reads only the volatile fields.
 */
public final class ContainerGauge implements BudgetSource {
  /** About 5 seconds of polls: a brief lack of file descriptors must not turn the source off. */
  static final int MAX_FAILED_READS = 25;

  private final Path fileRoot;
  private volatile CgroupBudget state = CgroupBudget.UNBOUNDED;
  private volatile boolean off;
  private @Nullable Cgroup cgroup;
  private int failedReads;

  /** Makes a source for which {@code fileRoot} stands for "/". */
  public ContainerGauge(Path fileRoot) {
    this.fileRoot = fileRoot;
  }

  @Override
  public boolean isIdle(long charged) {
    return off || (charged == 0 && state.budget() == Limits.UNLIMITED);
  }

  @Override
  public long budget(long charged) {
    if (!off) {
      state = charged == 0 ? state.relaxed() : measure(charged);
    }
    return state.budget();
  }

  private CgroupBudget measure(long charged) {
    try {
      if (cgroup == null) {
        cgroup = new CgroupLocator(fileRoot).find();
      }
      CgroupBudget next = state.next(cgroup.read(), charged);
      failedReads = 0;
      return next;
    } catch (NoSuchFileException missing) {
      return turnOff(missing.getFile() + " is missing");
    } catch (AccessDeniedException denied) {
      return turnOff(denied.getFile() + " may not be read");
    } catch (MalformedCgroupFileException | InvalidPathException malformed) {
      return turnOff(String.valueOf(malformed.getMessage()));
    } catch (IOException failure) {
      return ++failedReads < MAX_FAILED_READS ? state : turnOff(failure.toString());
    }
  }

  private CgroupBudget turnOff(String reason) {
    off = true;
    // A cgroup's name may hold anything, but the slashes of a path should stay readable.
    String printable = NameEscaper.escape(reason).replace("%2F", "/");
    new RateLimitedLogger(LoggerNames.CONTAINER)
        .warn(() -> "No container limit will bound the off-heap budget: " + printable, null);
    return CgroupBudget.UNBOUNDED;
  }
}
