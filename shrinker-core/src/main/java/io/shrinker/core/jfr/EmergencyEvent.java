package io.shrinker.core.jfr;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Timespan;

@Name("io.shrinker.Emergency")
@Label("Heap Emergency")
@Description("The heap was about to run out; written once that is over")
@Category("Shrinker")
@StackTrace(false)
final class EmergencyEvent extends Event {
  @Label("Manager")
  String manager = "";

  @Label("Passes")
  long passes;

  @Label("Reclaim Time")
  @Timespan(Timespan.NANOSECONDS)
  long reclaimTime;

  @Label("Objects Freed")
  long objectsFreed;

  @Label("Bytes Freed")
  @DataAmount
  long bytesFreed;
}
