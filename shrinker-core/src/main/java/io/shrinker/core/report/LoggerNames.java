package io.shrinker.core.report;

/**
 * Users name loggers in their logging configuration, so a logger must not change its name when a
 * class does. Some of these are therefore the names of classes in 0.1.0.
 */
public final class LoggerNames {
  public static final String CALLBACKS = "io.shrinker.core.callback.Callers";
  public static final String CONTAINER = "io.shrinker.core.container.ContainerGauge";
  public static final String GROUPS = "io.shrinker.core.group.GroupTree";
  public static final String HEAP = "io.shrinker.core.heap.HeapWatch";
  public static final String JFR = "io.shrinker.core.jfr.Tracing";
  public static final String JMX = "io.shrinker.core.jmx.Listing";
  public static final String LIMITS = "io.shrinker.core.reclaim.Refusals";
  public static final String PRESSURE = "io.shrinker.core.pressure.Poll";
  public static final String TIMER = "io.shrinker.core.schedule.Ticker";
  public static final String WORKERS = "io.shrinker.core.schedule.WorkerPool";

  private LoggerNames() {}
}
