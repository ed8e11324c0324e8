package io.shrinker.core.jfr;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;

@Name("io.shrinker.Budget")
@Label("Budget Change")
@Description("What all the caches may hold together has moved, or a recording has started")
@Category("Shrinker")
@StackTrace(false)
final class BudgetEvent extends Event {
  @Label("Manager")
  String manager = "";

  @Label("Kind")
  String kind = "";

  @Label("Previous Budget")
  @DataAmount
  long previous;

  @Label("Budget")
  @DataAmount
  long budget;

  @Label("Used")
  @DataAmount
  long used;
}
