package io.shrinker.core.jfr;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;

@Name("io.shrinker.Reclaim")
@Label("Reclaim Pass")
@Description("One thread took memory back from a group and its descendants")
@Category("Shrinker")
@StackTrace(false)
final class ReclaimEvent extends Event {
  @Label("Manager")
  String manager = "";

  @Label("Group")
  String group = "";

  @Label("Cause")
  String cause = "";

  @Label("Objects Scanned")
  long objectsScanned;

  @Label("Objects Freed")
  long objectsFreed;

  @Label("Bytes Freed")
  @DataAmount
  long bytesFreed;

  @Label("Usage After")
  @DataAmount
  long usage;

  @Label("Omitted Passes")
  @Description("Passes of this cause that got no event since the last that did")
  long omittedPasses;
}
